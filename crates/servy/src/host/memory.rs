use super::runtime::{Environment, Runtime};
use super::scheduler::Scheduler;
use super::{Host, Level, Settings};
use crate::Result;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::{rc::Rc, time::Duration};

/// A host with no sockets and no waiting. Its clock starts at 2026-01-01T00:00:00Z and jumps ahead whenever
/// everything sleeps; its randomness repeats from run to run; it keeps its log.
pub struct MemoryHost(Rc<Memory>);

struct Memory {
    environment: Environment,
    scheduler: Scheduler,
    random_state: Cell<u64>,
    log: RefCell<Vec<String>>,
    log_sink: Cell<Option<fn(Level, &str)>>,
}

impl MemoryHost {
    /// A host with these settings. It fails if `LOG_LEVEL` is bad.
    pub fn new(settings: Settings) -> Result<Self> {
        Ok(Self(Rc::new(Memory {
            environment: Environment::new(settings)?,
            scheduler: Scheduler::default(),
            random_state: Cell::new(0),
            log: RefCell::default(),
            log_sink: Cell::new(None),
        })))
    }

    /// Starts another sequence of random bytes.
    pub fn with_seed(self, seed: u64) -> Self {
        self.0.random_state.set(seed);
        self
    }

    /// Hands log lines to `sink`, and keeps none.
    pub fn with_log_sink(self, sink: fn(Level, &str)) -> Self {
        self.0.log_sink.set(Some(sink));
        self
    }

    /// The handle that application code takes.
    pub fn host(&self) -> Host {
        Host::new(self.0.clone())
    }

    /// Runs `work` to its end, with the background work that is due by then.
    ///
    /// # Panics
    /// If `work` waits for something other than this host, such as a socket.
    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.0.scheduler.block_on(work)
    }

    /// Lets time pass, and the background work in it run.
    pub fn advance(&self, duration: Duration) {
        self.block_on(self.0.sleep(duration));
    }

    /// The lines logged since the last call, each as `level: message`.
    pub fn take_log(&self) -> Vec<String> {
        self.0.log.take()
    }
}

impl Default for MemoryHost {
    fn default() -> Self {
        Self::new(Settings::default()).expect("the defaults are valid")
    }
}

impl Drop for MemoryHost {
    fn drop(&mut self) {
        self.0.scheduler.drop_tasks();
    }
}

impl Runtime for Memory {
    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn now(&self) -> Duration {
        self.scheduler.now()
    }

    // SplitMix64.
    fn fill_random(&self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(8) {
            let mut mixed = self.random_state.get().wrapping_add(0x9e37_79b9_7f4a_7c15);
            self.random_state.set(mixed);
            mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            chunk.copy_from_slice(&(mixed ^ (mixed >> 31)).to_le_bytes()[..chunk.len()]);
        }
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.scheduler.sleep(duration)
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        self.scheduler.spawn(work);
    }

    fn write_log(&self, level: Level, line: &str) {
        match self.log_sink.get() {
            Some(sink) => sink(level, line),
            None => self.log.borrow_mut().push(format!("{level}: {line}")),
        }
    }
}

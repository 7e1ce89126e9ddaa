//! The threads on which actors hash passwords. Each hash takes a core and 19 MiB, so few run at once, and few may wait.

use servy::Result;
use servy::adapter::{Permit, unavailable};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio::runtime::{Builder, Runtime};
use tokio_util::task::TaskTracker;

const MAX_THREADS: usize = 8;

/// A request to hash a password is refused if it would wait longer than this.
const MAX_WAIT: Duration = Duration::from_secs(3);

/// The estimated time of a hash, until one has been measured.
const USUAL_TURN_MICROS: u64 = 50_000;

/// A shorter turn has hashed nothing, for example because the account is throttled. It counts as this long, so that it does not lower the
/// average and make the next flood of logins look cheap.
const MIN_TURN_MICROS: u64 = 15_000;

pub(crate) struct HashingPool {
    /// Only its blocking threads are used. `None` once it is dropped.
    runtime: Option<Runtime>,
    threads: u64,
    load: Arc<Load>,
}

struct Load {
    reserved: AtomicU64,
    /// A moving average, which follows how busy the machine is.
    turn_micros: AtomicU64,
}

struct Reservation(Arc<Load>);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.reserved.fetch_sub(1, Relaxed);
    }
}

impl HashingPool {
    pub(super) fn new(cores: usize) -> Result<Self> {
        let threads = cores.min(MAX_THREADS);
        let runtime = Builder::new_current_thread()
            .max_blocking_threads(threads)
            .thread_name("servy-hash")
            .build()?;
        let load = Load {
            reserved: AtomicU64::new(0),
            turn_micros: AtomicU64::new(USUAL_TURN_MICROS),
        };
        Ok(Self {
            runtime: Some(runtime),
            threads: threads as u64,
            load: Arc::new(load),
        })
    }

    pub(crate) fn reserve(&self) -> Result<Permit> {
        let ahead = self.load.reserved.fetch_add(1, Relaxed);
        let reservation = Reservation(self.load.clone());
        let wait =
            Duration::from_micros(ahead / self.threads * self.load.turn_micros.load(Relaxed));
        if wait > MAX_WAIT {
            return Err(unavailable(
                "Too many people are logging in just now. Try again in a moment.",
                MAX_WAIT,
            ));
        }
        Ok(Box::new(reservation))
    }

    pub(super) fn spawn(&self, work: &TaskTracker, turn: impl FnOnce() + Send + 'static) {
        let load = self.load.clone();
        let timed = move || {
            let start = Instant::now();
            turn();
            let took = MIN_TURN_MICROS.max(start.elapsed().as_micros() as u64);
            let average = load.turn_micros.load(Relaxed);
            load.turn_micros.store((7 * average + took) / 8, Relaxed);
        };
        if let Some(runtime) = &self.runtime {
            work.spawn_blocking_on(timed, runtime.handle());
        }
    }
}

impl Drop for HashingPool {
    /// Does not wait for the threads. A runtime that waits cannot be dropped on one of its own threads, nor inside another runtime.
    fn drop(&mut self) {
        self.runtime
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

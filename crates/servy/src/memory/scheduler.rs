//! The memory host's executor. Its clock moves only when every task waits.

use crate::lock;
use futures_util::future::LocalBoxFuture;
use futures_util::stream::{FuturesUnordered, StreamExt};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

/// 2026-01-01T00:00:00Z.
const START: Duration = Duration::from_secs(1_767_225_600);

#[derive(Default)]
pub(super) struct Scheduler {
    clock: Rc<Clock>,
    spawned: RefCell<Vec<LocalBoxFuture<'static, ()>>>,
    running: RefCell<FuturesUnordered<LocalBoxFuture<'static, ()>>>,
    woken: Arc<Woken>,
}

#[derive(Default)]
struct Clock {
    /// Shared with SQLite, whose functions must be `Send`.
    elapsed: Arc<Mutex<Duration>>,
    next_id: Cell<u64>,
    /// By when they are due, and then by their id.
    sleepers: RefCell<BTreeMap<(Duration, u64), Waker>>,
}

impl Scheduler {
    pub(super) fn now(&self) -> Duration {
        START.saturating_add(self.clock.elapsed())
    }

    #[cfg(feature = "sqlite")]
    pub(super) fn sql_clock(&self) -> servy_sql::engine::Clock {
        let elapsed = self.clock.elapsed.clone();
        Arc::new(move || {
            let now = crate::host::as_millis_u64(START.saturating_add(*lock(&elapsed)));
            crate::sql::Timestamp::from_unix_millis(now).to_string()
        })
    }

    pub(super) fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        let id = self.clock.next_id.replace(self.clock.next_id.get() + 1);
        let due = self.clock.elapsed().saturating_add(duration);
        Box::pin(Sleep {
            clock: self.clock.clone(),
            key: (due, id),
        })
    }

    pub(super) fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        self.spawned.borrow_mut().push(work);
        self.woken.wake_by_ref();
    }

    /// Returns once `work` is done and the background has gone as far as it can without time passing.
    pub(super) fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        let waker = Waker::from(self.woken.clone());
        let mut cx = Context::from_waker(&waker);
        let mut work = pin!(work);
        loop {
            let outcome = work.as_mut().poll(&mut cx);
            let progressed = self.settle(&mut cx, outcome.is_ready());
            match outcome {
                Poll::Ready(value) => return value,
                Poll::Pending if progressed => {}
                Poll::Pending => self.clock.jump(),
            }
        }
    }

    /// Polls the background once, or until it is idle, and tells whether anything was woken.
    fn settle(&self, cx: &mut Context<'_>, until_idle: bool) -> bool {
        let mut running = self.running.borrow_mut();
        loop {
            running.extend(self.spawned.take());
            while let Poll::Ready(Some(())) = running.poll_next_unpin(cx) {}
            let woken = self.woken.0.swap(false, Relaxed);
            if !(woken && until_idle) {
                return woken;
            }
        }
    }

    /// Tasks hold their host, which holds them.
    pub(super) fn drop_tasks(&self) {
        drop((self.spawned.take(), self.running.take()));
    }
}

impl Clock {
    fn elapsed(&self) -> Duration {
        *lock(&self.elapsed)
    }

    fn jump(&self) {
        let next = self.sleepers.borrow_mut().pop_first();
        let ((due, _), waker) =
            next.expect("the future waits for something that the memory host does not drive");
        *lock(&self.elapsed) = due;
        waker.wake();
    }
}

struct Sleep {
    clock: Rc<Clock>,
    key: (Duration, u64),
}

impl Future for Sleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        if self.clock.elapsed() >= self.key.0 {
            return Poll::Ready(());
        }
        self.clock
            .sleepers
            .borrow_mut()
            .insert(self.key, cx.waker().clone());
        Poll::Pending
    }
}

impl Drop for Sleep {
    fn drop(&mut self) {
        self.clock.sleepers.borrow_mut().remove(&self.key);
    }
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

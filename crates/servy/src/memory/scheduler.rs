//! The memory host's executor. Its clock moves only when every task waits.

use super::clock::Clock;
use futures_util::future::LocalBoxFuture;
use futures_util::stream::{FuturesUnordered, StreamExt};
use std::cell::RefCell;
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

#[derive(Default)]
pub(super) struct Scheduler {
    pub(super) clock: Rc<Clock>,
    spawned: RefCell<Vec<LocalBoxFuture<'static, ()>>>,
    running: RefCell<FuturesUnordered<LocalBoxFuture<'static, ()>>>,
    woken: Arc<Woken>,
}

impl Scheduler {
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
                Poll::Pending => assert!(
                    self.clock.jump(),
                    "the future waits for something that the memory host does not drive"
                ),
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

    /// Breaks a reference cycle: tasks hold their host, which holds them.
    pub(super) fn drop_tasks(&self) {
        drop((self.spawned.take(), self.running.take()));
    }
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

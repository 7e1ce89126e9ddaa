//! Virtual time, which moves only when it is told to.

use crate::host::as_millis_u64;
use crate::lock;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// 2026-01-01T00:00:00Z.
const START: Duration = Duration::from_secs(1_767_225_600);

#[derive(Default)]
pub(crate) struct Clock {
    /// Shared with SQLite, whose functions must be `Send`.
    elapsed: Arc<Mutex<Duration>>,
    next_id: Cell<u64>,
    /// By when they are due, and then by their id.
    sleepers: RefCell<BTreeMap<(Duration, u64), Waker>>,
}

impl Clock {
    pub(crate) fn elapsed(&self) -> Duration {
        *lock(&self.elapsed)
    }

    /// The time since 1970.
    pub(crate) fn now(&self) -> Duration {
        START.saturating_add(self.elapsed())
    }

    pub(crate) fn unix_millis(&self) -> u64 {
        as_millis_u64(self.now())
    }

    #[cfg(feature = "sqlite")]
    pub(crate) fn for_sql(&self) -> servy_sql::engine::Clock {
        let elapsed = self.elapsed.clone();
        Arc::new(move || {
            let now = as_millis_u64(START.saturating_add(*lock(&elapsed)));
            crate::sql::Timestamp::from_unix_millis(now).to_string()
        })
    }

    pub(crate) fn sleep(self: &Rc<Self>, duration: Duration) -> LocalBoxFuture<'static, ()> {
        let id = self.next_id.replace(self.next_id.get() + 1);
        let due = self.elapsed().saturating_add(duration);
        Box::pin(Sleep {
            clock: self.clone(),
            key: (due, id),
        })
    }

    /// Moves on to the first sleeper's time, and wakes it. Tells whether there was one.
    pub(crate) fn jump(&self) -> bool {
        let Some(((due, _), waker)) = self.sleepers.borrow_mut().pop_first() else {
            return false;
        };
        *lock(&self.elapsed) = due;
        waker.wake();
        true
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

//! Futures that JavaScript polls, so that each runs in its own request's context, and every entry into wasm is
//! watched for a trap. The other half is js/tasks.js.

use crate::bridge;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use wasm_bindgen::prelude::*;

/// Its result is neither a number nor `undefined`, since those tell JavaScript that it is not done.
type Work = LocalBoxFuture<'static, JsValue>;

struct Task {
    id: u32,
    waker: Waker,
    work: Work,
}

thread_local! {
    static PARKED: RefCell<BTreeMap<u32, Task>> = const { RefCell::new(BTreeMap::new()) };
    static LAST_ID: Cell<u32> = const { Cell::new(0) };
    /// The id and the waker of a task that finished at once, which save the next one an allocation.
    static SPARE: Cell<Option<(u32, Waker)>> = const { Cell::new(None) };
}

struct Signal(u32);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        bridge::wake(self.0);
    }
}

impl Task {
    fn new(work: Work) -> Self {
        let (id, waker) = SPARE.take().unwrap_or_else(|| {
            let id = LAST_ID.replace(LAST_ID.get().wrapping_add(1));
            (id, Arc::new(Signal(id)).into())
        });
        Self { id, waker, work }
    }

    fn poll(&mut self) -> Poll<JsValue> {
        self.work.as_mut().poll(&mut Context::from_waker(&self.waker))
    }

    fn park(self) -> u32 {
        let id = self.id;
        PARKED.with_borrow_mut(|parked| parked.insert(id, self));
        id
    }
}

/// Polls `work` once. Returns its result, or else the id under which JavaScript goes on with it.
pub(crate) fn start(work: Work) -> JsValue {
    let mut task = Task::new(work);
    let Poll::Ready(result) = task.poll() else {
        return task.park().into();
    };
    SPARE.set(Some((task.id, task.waker)));
    result
}

/// Keeps `work` for JavaScript to poll, and returns its id.
pub(crate) fn park(work: Work) -> u32 {
    Task::new(work).park()
}

/// The task's result, or `undefined` while it waits.
#[wasm_bindgen(skip_typescript)]
pub fn servy_poll(id: u32) -> JsValue {
    // Taken out while it runs, since it may start others.
    let Some(mut task) = PARKED.with_borrow_mut(|parked| parked.remove(&id)) else {
        return JsValue::NULL;
    };
    let Poll::Ready(result) = task.poll() else {
        task.park();
        return JsValue::UNDEFINED;
    };
    result
}

/// Drops a task that waits.
#[wasm_bindgen(skip_typescript)]
pub fn servy_cancel(id: u32) {
    drop(PARKED.with_borrow_mut(|parked| parked.remove(&id)));
}

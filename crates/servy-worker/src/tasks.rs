//! Futures that JavaScript polls, so that each runs in its own request's context, and every entry into wasm is
//! watched for a trap. The other half is js/tasks.js.

use crate::bridge;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use wasm_bindgen::prelude::*;

/// The result must never be `undefined`, since that value tells JavaScript that the task is still pending.
type Work = LocalBoxFuture<'static, JsValue>;

struct Task {
    waker: Waker,
    work: Work,
}

thread_local! {
    static PARKED: RefCell<HashMap<u32, Task>> = RefCell::default();
    static LAST_ID: Cell<u32> = const { Cell::new(0) };
    /// The id and the waker of work that finished at its first poll. Reusing them saves the next task an allocation.
    static SPARE: Cell<Option<(u32, Waker)>> = const { Cell::new(None) };
}

struct Signal(u32);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        bridge::wake(self.0);
    }
}

/// Ids go from 1 to `i32::MAX`, so that an export can return one negated.
fn identity() -> (u32, Waker) {
    SPARE.take().unwrap_or_else(|| {
        LAST_ID.set(LAST_ID.get() % i32::MAX as u32 + 1);
        (LAST_ID.get(), Arc::new(Signal(LAST_ID.get())).into())
    })
}

/// Polls `work` once, and returns its result if it is ready. Otherwise returns the id of a task that finishes the work and passes the
/// result through `convert`.
pub(crate) fn start<T: 'static>(
    mut work: LocalBoxFuture<'static, T>,
    convert: impl FnOnce(T) -> JsValue + 'static,
) -> Result<T, u32> {
    let (id, waker) = identity();
    if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(&waker)) {
        SPARE.set(Some((id, waker)));
        return Ok(result);
    }
    Err(keep(
        id,
        Task {
            waker,
            work: Box::pin(async { convert(work.await) }),
        },
    ))
}

fn keep(id: u32, task: Task) -> u32 {
    PARKED.with_borrow_mut(|parked| parked.insert(id, task));
    id
}

/// Keeps `work` for JavaScript to poll, and returns its id.
pub(crate) fn park(work: Work) -> u32 {
    let (id, waker) = identity();
    keep(id, Task { waker, work })
}

/// The task's result, or `undefined` while it waits.
#[wasm_bindgen(skip_typescript)]
pub fn servy_poll(id: u32) -> JsValue {
    crate::clock::clear_cached_time();
    // Taken out while it runs, since it may start others.
    let Some(mut task) = PARKED.with_borrow_mut(|parked| parked.remove(&id)) else {
        return JsValue::NULL;
    };
    let Poll::Ready(result) = task
        .work
        .as_mut()
        .poll(&mut Context::from_waker(&task.waker))
    else {
        keep(id, task);
        return JsValue::UNDEFINED;
    };
    result
}

/// Drops a task that waits.
#[wasm_bindgen(skip_typescript)]
pub fn servy_cancel(id: u32) {
    drop(PARKED.with_borrow_mut(|parked| parked.remove(&id)));
}

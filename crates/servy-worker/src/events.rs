//! The Worker's events other than requests. The other half is js/events.js.

use crate::{runtime, tasks};
use servy::{Host, Result, adapter};
use wasm_bindgen::prelude::*;

/// What a handler may take as its event. `Kind` only keeps the implementations from overlapping.
pub trait FromEvent<Kind> {
    fn from_event(event: JsValue) -> Self;
}

/// Marks an event that is one of wasm-bindgen's types.
pub struct Raw;

impl<Event: JsCast> FromEvent<Raw> for Event {
    fn from_event(event: JsValue) -> Self {
        event.unchecked_into()
    }
}

/// Marks an event that is one of the `worker` crate's wrappers.
#[cfg(feature = "worker")]
pub struct Wrapped;

#[cfg(feature = "worker")]
impl FromEvent<Wrapped> for worker::ScheduledEvent {
    fn from_event(event: JsValue) -> Self {
        event
            .unchecked_into::<worker::worker_sys::ScheduledEvent>()
            .into()
    }
}

#[cfg(feature = "worker")]
impl<T> FromEvent<Wrapped> for worker::MessageBatch<T> {
    fn from_event(event: JsValue) -> Self {
        event
            .unchecked_into::<worker::worker_sys::MessageBatch>()
            .into()
    }
}

/// Returns the id of a task that runs the handler. The task's result is whether the handler succeeded.
pub fn handle<Kind, Event: FromEvent<Kind> + 'static>(
    name: &'static str,
    handler: impl AsyncFnOnce(Host, Event) -> Result<()> + 'static,
    event: JsValue,
    context: JsValue,
) -> u32 {
    let host = runtime::host_of_event(context);
    tasks::park(Box::pin(async move {
        let work = async { handler(host.clone(), Event::from_event(event)).await };
        adapter::handle_event(&host, name, work)
            .await
            .is_ok()
            .into()
    }))
}

/// Starts the schedules, for a Cron Trigger of this time.
#[cfg(feature = "actors")]
#[wasm_bindgen(skip_typescript)]
pub fn servy_wake(time: JsValue, context: JsValue) -> u32 {
    let wake =
        async |host, time: JsValue| adapter::wake(host, time.unchecked_into_f64() as u64).await;
    handle("schedules'", wake, time, context)
}

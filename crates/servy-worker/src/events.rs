//! The Worker's events that are no requests. The other half is js/events.js.

use crate::{runtime, tasks};
use servy::{Host, Result, adapter};
use wasm_bindgen::prelude::*;

/// Gives the task that runs the handler, and ends with whether that went well.
pub fn handle<Event: JsCast + 'static>(
    name: &'static str,
    handler: impl AsyncFnOnce(Host, Event) -> Result<()> + 'static,
    event: JsValue,
    context: JsValue,
) -> u32 {
    let host = runtime::host_of_event(context);
    tasks::park(Box::pin(async move {
        let work = async { handler(host.clone(), event.unchecked_into()).await };
        adapter::handle_event(&host, name, work).await.is_ok().into()
    }))
}

/// Starts the schedules, for a Cron Trigger of this time.
#[cfg(feature = "actors")]
#[wasm_bindgen(skip_typescript)]
pub fn servy_wake(time: JsValue, context: JsValue) -> u32 {
    let wake = async |host, time: JsValue| adapter::wake(host, time.unchecked_into_f64() as u64).await;
    handle("schedules'", wake, time, context)
}

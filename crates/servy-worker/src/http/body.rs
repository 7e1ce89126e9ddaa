//! Streamed responses, which cross the bridge one chunk at a time, as fast as the reader takes them.

use crate::{bridge, runtime, tasks};
use servy::{Body, Host, adapter};
use wasm_bindgen::prelude::*;

/// Starts a task that writes the next response's body. Its result tells whether the body is whole.
pub(crate) fn outgoing(mut body: Body, host: &Host) {
    let pipe = pipe_for(&body);
    let writer = pipe.clone();
    let logger = host.clone();
    let task = tasks::park(Box::pin(async move {
        loop {
            match body.chunk().await {
                Ok(Some(chunk)) if writer.write(&chunk).await.is_ok() => {}
                Ok(chunk) => return chunk.is_none().into(),
                Err(error) => {
                    adapter::log_stream_failure(&logger, &error);
                    return JsValue::FALSE;
                }
            }
        }
    }));
    pipe.open(runtime::edge(host).context(), task);
}

/// A stored file passes through wasm only behind a mounted tower service. Its length is then declared, so that it keeps its Content-Length.
fn pipe_for(body: &Body) -> bridge::Pipe {
    let known = cfg!(feature = "tower")
        .then(|| adapter::untouched(body))
        .flatten();
    known.map_or_else(bridge::Pipe::new, |(length, _)| {
        bridge::Pipe::of_length(length as f64)
    })
}

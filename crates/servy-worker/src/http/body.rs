//! Streamed bodies, which cross the bridge one chunk at a time, as fast as the reader takes them.

use crate::{bridge, runtime, tasks};
use futures_util::stream::try_unfold;
use js_sys::Uint8Array;
use servy::{Body, Bytes, Host, adapter};
use wasm_bindgen::prelude::*;

/// The body of a `Request` or a `Response`.
pub(crate) fn incoming(message: JsValue) -> Body {
    Body::from_stream(try_unfold(message, async |message| match bridge::read_chunk(&message).await {
        Ok(end) if end.is_undefined() => Ok(None),
        Ok(chunk) => Ok(Some((Bytes::from(chunk.unchecked_into::<Uint8Array>().to_vec()), message))),
        Err(_) => Err(adapter::malformed_body()),
    }))
}

/// Starts a task that writes the next response's body. Its result tells whether the body is whole.
pub(crate) fn outgoing(mut body: Body, host: &Host) {
    let pipe = bridge::Pipe::new();
    let (writer, logger) = (pipe.clone(), host.clone());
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

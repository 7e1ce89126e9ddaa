//! Streamed bodies, which cross the bridge one chunk at a time, as fast as the reader takes them.

use crate::{bridge, runtime, tasks};
use futures_util::stream::try_unfold;
use servy::host::Level;
use servy::{Body, Bytes, Error, Host};
use wasm_bindgen::prelude::*;
use worker::js_sys::Uint8Array;

/// The body of a `Request` or a `Response`.
pub(crate) fn incoming(message: JsValue) -> Body {
    Body::from_stream(try_unfold(message, async |message| match bridge::read_chunk(&message).await {
        Ok(end) if end.is_undefined() => Ok(None),
        Ok(chunk) => Ok(Some((Bytes::from(chunk.unchecked_into::<Uint8Array>().to_vec()), message))),
        Err(_) => Err(Error::bad_request("The request's body is cut short or malformed.")),
    }))
}

/// A `Response` whose body a task writes. The task's result tells whether the body is whole.
pub(crate) fn respond_with_stream(head: u32, mut body: Body, host: Host) -> JsValue {
    let pipe = bridge::Pipe::new(runtime::context(&host));
    let writer = pipe.clone();
    let task = tasks::park(Box::pin(async move {
        loop {
            match body.chunk().await {
                Ok(Some(chunk)) if writer.write(&chunk).await.is_ok() => {}
                Ok(chunk) => return chunk.is_none().into(),
                Err(error) => {
                    host.log(Level::Error, format_args!("A response's stream failed: {error}"));
                    return JsValue::FALSE;
                }
            }
        }
    }));
    pipe.respond(head, task)
}

//! A body that JavaScript has, read one chunk at a time.

use crate::bridge;
use futures_util::stream::try_unfold;
use js_sys::Uint8Array;
use servy::{Body, Bytes, adapter};
use wasm_bindgen::prelude::*;

/// The body of a `Request`, a `Response` or an object of R2.
pub(crate) fn incoming(message: JsValue) -> Body {
    Body::from_stream(try_unfold(
        message,
        async |message| match bridge::read_chunk(&message).await {
            Ok(end) if end.is_undefined() => Ok(None),
            Ok(chunk) => Ok(Some((
                Bytes::from(chunk.unchecked_into::<Uint8Array>().to_vec()),
                message,
            ))),
            Err(_) => Err(adapter::malformed_body()),
        },
    ))
}

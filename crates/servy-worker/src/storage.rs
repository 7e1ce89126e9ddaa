//! Files, in R2. The other half is js/files.js.

use crate::incoming::incoming;
use futures_util::future::LocalBoxFuture;
use js_sys::Promise;
use servy::adapter::{self, FileMetadata, FileWriter, Files, Length};
use servy::{Body, Bytes, Error, Response, Result};
use std::{any::Any, ops::Range, time::Duration};
use wasm_bindgen::prelude::*;

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[wasm_bindgen(module = "/js/files.js")]
extern "C" {
    #[wasm_bindgen(js_name = hasBucket)]
    fn has_bucket() -> bool;
    /// This function and the next four resolve to an R2 object, a list of R2 objects, or `null`.
    #[wasm_bindgen(js_name = headFile)]
    fn head_file(key: &str) -> Promise;
    #[wasm_bindgen(js_name = getFile)]
    fn get_file(key: &str, offset: f64, length: f64) -> Promise;
    #[wasm_bindgen(js_name = deleteFile)]
    fn delete_file(key: &str) -> Promise;
    #[wasm_bindgen(js_name = renameFile)]
    fn rename_file(from: &str, to: &str, size: f64) -> Promise;
    #[wasm_bindgen(js_name = listFiles)]
    fn list_files(prefix: &str, after: &str, limit: usize) -> Promise;
    /// Converts any of those results to a JSON list of `FileMetadata`.
    #[wasm_bindgen(js_name = metadataOf)]
    fn metadata_of(objects: &JsValue) -> String;
    #[wasm_bindgen(js_name = offerBody)]
    fn offer_body(object: &JsValue);
}

#[wasm_bindgen(module = "/js/uploads.js")]
extern "C" {
    type Upload;
    #[wasm_bindgen(constructor)]
    fn new(key: &str, content_type: &str, name: &str, length: Option<f64>, fit: &str) -> Upload;
    /// Gives a promise only if it has to wait.
    #[wasm_bindgen(method)]
    fn write(this: &Upload, chunk: &[u8]) -> Option<Promise>;
    /// Pipes the rest of the body to R2. The promise resolves to the length of that rest, or to `null` if the body fails. Returns `None` if
    /// the body cannot be piped.
    #[wasm_bindgen(method, js_name = writeRest)]
    fn write_rest(this: &Upload, source: &JsValue) -> Option<Promise>;
    #[wasm_bindgen(method)]
    fn finish(this: &Upload) -> Promise;
    #[wasm_bindgen(method)]
    fn abandon(this: &Upload, context: &JsValue);
}

/// The R2 bucket. The field is the context of the request that uses it.
pub(crate) struct R2(JsValue);

impl R2 {
    pub(crate) fn bound(context: &JsValue) -> Option<Self> {
        has_bucket().then(|| Self(context.clone()))
    }
}

async fn settled(promise: Promise) -> Result<JsValue> {
    promise.await.map_err(|thrown| {
        let error = adapter::unavailable(
            "The files cannot be reached just now.",
            Duration::from_secs(1),
        );
        error.with_cause(crate::bridge::describe(&thrown))
    })
}

fn metadata(objects: &JsValue) -> Result<Vec<FileMetadata>> {
    servy::from_json(&metadata_of(objects))
}

fn one_if_any(promise: Promise) -> Work<'static, Option<FileMetadata>> {
    Box::pin(async { Ok(metadata(&settled(promise).await?)?.pop()) })
}

impl Files for R2 {
    fn create(&self, metadata: FileMetadata, length: Length) -> Box<dyn FileWriter> {
        let (length, fit) = match length {
            Length::Unknown => (None, "exact"),
            Length::Exact(length) => (Some(length as f64), "exact"),
            Length::Padded(length) => (Some(length as f64), "loose"),
            Length::Nearly(length) => (Some(length as f64), "near"),
        };
        let upload = Upload::new(
            &metadata.key,
            &metadata.content_type,
            &metadata.name,
            length,
            fit,
        );
        Box::new(Writer(upload, self.0.clone()))
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>> {
        one_if_any(head_file(key))
    }

    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>> {
        Box::pin(async move {
            let (offset, length) =
                range.map_or((0, 0), |range| (range.start, range.end - range.start));
            let object = settled(get_file(key, offset as f64, length as f64)).await?;
            Ok(metadata(&object)?.pop().map(|metadata| {
                let length = if length == 0 { metadata.size } else { length };
                (
                    metadata,
                    adapter::sized(incoming(object.clone()), length, Some(Box::new(object))),
                )
            }))
        })
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        Box::pin(async { settled(delete_file(key)).await.map(drop) })
    }

    fn rename<'a>(
        &'a self,
        from: &'a str,
        to: &'a str,
        size: u64,
    ) -> Work<'a, Option<FileMetadata>> {
        one_if_any(rename_file(from, to, size as f64))
    }

    fn list<'a>(
        &'a self,
        prefix: &'a str,
        after: &'a str,
        limit: usize,
    ) -> Work<'a, Vec<FileMetadata>> {
        Box::pin(async move { metadata(&settled(list_files(prefix, after, limit)).await?) })
    }
}

struct Writer(Upload, JsValue);

impl FileWriter for Writer {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        let waiting = self.0.write(&chunk);
        Box::pin(async {
            match waiting {
                Some(promise) => settled(promise).await.map(drop),
                None => Ok(()),
            }
        })
    }

    fn write_rest(&mut self, source: &dyn Any) -> Option<Work<'_, u64>> {
        let piped = self.0.write_rest(source.downcast_ref()?)?;
        Some(Box::pin(async {
            let length = settled(piped).await?.as_f64();
            length
                .map(|length| length as u64)
                .ok_or_else(adapter::malformed_body)
        }))
    }

    fn finish(self: Box<Self>) -> Work<'static, FileMetadata> {
        Box::pin(async move {
            one_if_any(self.0.finish())
                .await?
                .ok_or_else(|| Error::internal("R2 stored nothing"))
        })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.0.abandon(&self.1);
    }
}

/// If the response's body is a stored file that nothing has read from, hands R2's own stream to JavaScript instead, and returns `true`. The
/// bytes then cost the Worker no CPU, and the response keeps its Content-Length.
pub(crate) fn offer(response: &mut Response, is_head: bool) -> bool {
    let Some((length, source)) = adapter::untouched(response.body()) else {
        return false;
    };
    match source.and_then(|source| source.downcast_ref()) {
        _ if is_head => {
            offer_body(&JsValue::NULL);
            response
                .headers_mut()
                .set("content-length", length.to_string());
        }
        Some(object) => offer_body(object),
        None => return false,
    }
    *response.body_mut() = Body::default();
    true
}

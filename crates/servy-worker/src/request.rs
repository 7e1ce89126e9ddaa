//! The way in: one call for each request.

use crate::{body, isolate, response, runtime, tasks};
use servy::{Body, Method, Request};
use wasm_bindgen::prelude::*;

/// Answers a request whose `head` is its method, its URL and its `name:value` headers, a line each.
/// `with_body` is the `Request`, if it may have a body. Returns a `Response`, or the id of a task.
#[wasm_bindgen(skip_typescript)]
pub fn servy_fetch(head: String, with_body: JsValue, context: JsValue) -> JsValue {
    let mut lines = head.splitn(3, '\n');
    let (method, url) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    let headers_start = method.len() + url.len() + 2;
    // The runtime lets no other kind of method through.
    let method = Method::from_bytes(method.as_bytes()).unwrap_or(Method::TRACE);
    let body = if matches!(method, Method::GET | Method::HEAD) { Body::default() } else { body::incoming(with_body) };
    let request = Request::new(method, url).with_body(body);
    let request = request.with_headers(servy::adapter::headers_from_lines(head, headers_start));

    tasks::start(Box::pin(async move {
        let host = runtime::host(context);
        response::convert(isolate::current().app.respond(host.clone(), request).await, host)
    }))
}

//! Receives requests. JavaScript writes each request into the inbox, a buffer in wasm's memory, and then makes one call.

use super::response;
use crate::inbox::{INBOX, read_headers, text};
use crate::incoming::incoming;
use crate::{bridge, isolate, runtime, tasks};
use futures_util::future::LocalBoxFuture;
use servy::{Body, Headers, Host, Method, Request, Response, adapter};
use wasm_bindgen::prelude::*;

/// A request as the platform has it.
pub(crate) struct IncomingRequest {
    pub(crate) method: Method,
    pub(crate) url: String,
    /// `None` for a GET, whose headers are fetched only when a plug reads one. Fetching them costs more than all the rest.
    pub(crate) headers: Option<Headers>,
    pub(crate) body: Body,
}

impl IncomingRequest {
    fn read(method_end: usize, url_end: usize, body_end: usize) -> Self {
        let (method, url, mut body) = INBOX.with_borrow(|inbox| {
            let method =
                Method::from_bytes(&inbox[..method_end]).expect("the runtime checks the method");
            let body = if body_end > url_end {
                inbox[url_end..body_end].to_vec().into()
            } else {
                Body::default()
            };
            (method, text(&inbox[method_end..url_end]), body)
        });
        let headers = (method != Method::GET).then(read_headers);
        if body_end == url_end && !matches!(method, Method::GET | Method::HEAD) {
            let request = bridge::current_request();
            body = incoming(request.clone());
            // With the length and the JavaScript request attached, file storage can have the runtime pipe the body straight to R2.
            let length = headers
                .as_ref()
                .and_then(|headers| headers.get("content-length")?.parse().ok());
            if let Some(length) = length.filter(|length| *length > 0) {
                body = adapter::sized(body, length, Some(Box::new(request)));
            }
        }
        Self {
            method,
            url,
            headers,
            body,
        }
    }

    pub(crate) fn into_request(self) -> Request {
        adapter::platform_request(
            self.method,
            self.url,
            self.headers,
            self.body,
            "cf-connecting-ip",
        )
    }
}

/// Answers the request whose method, URL and, if it is short, body are in the inbox. Returns the address of the outbox,
/// or the negated id of a task that ends with the `Response`.
#[wasm_bindgen(skip_typescript)]
pub fn servy_fetch(method_end: usize, url_end: usize, body_end: usize) -> i32 {
    let incoming_request = IncomingRequest::read(method_end, url_end, body_end);
    let host = runtime::host(None);
    #[cfg(feature = "tower")]
    if let Some(outer) = super::OUTER.with_borrow(Clone::clone) {
        // A mounted service reads the headers at once, and declares the length of a HEAD response itself.
        return answer(outer(host.clone(), incoming_request), &host, false, false);
    }
    let defers_headers = incoming_request.headers.is_none();
    let is_head = incoming_request.method == Method::HEAD;
    let work = Box::pin(
        isolate::current()
            .app
            .respond(host.clone(), incoming_request.into_request()),
    );
    answer(work, &host, defers_headers, is_head)
}

fn answer(
    work: LocalBoxFuture<'static, Response>,
    host: &Host,
    defers_headers: bool,
    is_head: bool,
) -> i32 {
    let later = host.clone();
    match tasks::start(work, move |response| {
        bridge::response_at(response::post(response, &later, is_head))
    }) {
        Ok(response) => response::post(response, host, is_head) as i32,
        Err(task) => {
            runtime::edge(host).outlast_first_poll(defers_headers);
            -(task as i32)
        }
    }
}

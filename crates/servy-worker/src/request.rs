//! The way in. JavaScript writes the request into the inbox, and makes one call.

use crate::{body, bridge, isolate, response, runtime, tasks};
use servy::{Body, Headers, Method, Request, adapter};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

thread_local! {
    static INBOX: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Makes the inbox `size` bytes long, keeping what it holds, and returns its address.
#[wasm_bindgen(skip_typescript)]
pub fn servy_inbox(size: usize) -> usize {
    INBOX.with_borrow_mut(|inbox| {
        inbox.resize(size, 0);
        inbox.as_mut_ptr().expose_provenance()
    })
}

/// Answers the request whose method, URL and, if it is short, body are in the inbox. Returns the address of the outbox,
/// or the negated id of a task that ends with the `Response`.
#[wasm_bindgen(skip_typescript)]
pub fn servy_fetch(method_end: usize, url_end: usize, body_end: usize) -> i32 {
    let request = read_request(method_end, url_end, body_end);
    let host = runtime::host(None);
    let (is_get, is_head) = (request.method() == Method::GET, request.method() == Method::HEAD);
    let work = Box::pin(isolate::current().app.respond(host.clone(), request));
    let later = host.clone();
    match tasks::start(work, move |response| bridge::response_at(response::post(response, &later, is_head))) {
        Ok(response) => response::post(response, &host, is_head) as i32,
        Err(task) => {
            runtime::edge(&host).outlast_first_poll(is_get);
            -(task as i32)
        }
    }
}

/// The headers of a GET are left until a plug reads one: fetching them costs more than all the rest.
fn read_request(method_end: usize, url_end: usize, body_end: usize) -> Request {
    let (method, url, mut body) = INBOX.with_borrow(|inbox| {
        let method = Method::from_bytes(&inbox[..method_end]).expect("the runtime checks the method");
        let body =
            if body_end > url_end { inbox[url_end..body_end].to_vec().into() } else { Body::default() };
        (method, text(&inbox[method_end..url_end]), body)
    });
    let headers = (method != Method::GET).then(read_headers);
    if body_end == url_end && !matches!(method, Method::GET | Method::HEAD) {
        body = body::incoming(bridge::current_request());
    }
    adapter::platform_request(method, url, headers, body, "cf-connecting-ip")
}

/// The headers of the request whose first poll this is.
pub(crate) fn read_headers() -> Headers {
    let length = bridge::write_headers();
    adapter::headers_from_lines(INBOX.with_borrow(|inbox| text(&inbox[..length])))
}

fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).expect("JavaScript writes UTF-8").to_owned()
}

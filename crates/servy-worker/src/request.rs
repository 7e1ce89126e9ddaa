//! The way in. JavaScript writes the request's head into the inbox, and makes one call.

use crate::{body, bridge, isolate, response, runtime, tasks};
use servy::{Method, Request};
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

/// Answers the request whose method, URL and `name:value` headers are in the inbox, a line each, and then its
/// body if that is short. Returns the
/// address of the outbox, or the negated id of a task that ends with the `Response`.
#[wasm_bindgen(skip_typescript)]
pub fn servy_fetch(head_length: usize, body_length: usize) -> i32 {
    let request =
        INBOX.with_borrow(|inbox| read_request(&inbox[..head_length], &inbox[head_length..][..body_length]));
    let host = runtime::host(None);
    let is_head = request.method() == Method::HEAD;
    let work = Box::pin(isolate::current().app.respond(host.clone(), request));
    let later = host.clone();
    match tasks::start(work, move |response| bridge::response_at(response::post(response, &later, is_head))) {
        Ok(response) => response::post(response, &host, is_head) as i32,
        Err(task) => {
            runtime::edge(&host).context();
            -(task as i32)
        }
    }
}

fn read_request(head: &[u8], short_body: &[u8]) -> Request {
    let head = str::from_utf8(head).expect("JavaScript writes UTF-8").to_owned();
    let mut lines = head.as_bytes().splitn(3, |&byte| byte == b'\n');
    let (method, url) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    let headers_start = method.len() + url.len() + 2;
    let url = &head[method.len() + 1..headers_start - 1];
    let mut request = Request::new(Method::from_bytes(method).expect("the runtime checks the method"), url);
    if !short_body.is_empty() {
        request = request.with_body(short_body.to_vec());
    } else if !matches!(*request.method(), Method::GET | Method::HEAD) {
        request = request.with_body(body::incoming(bridge::current_request()));
    }
    let request = request.with_headers(servy::adapter::headers_from_lines(head, headers_start));
    servy::adapter::with_client_in_header(request, "cf-connecting-ip")
}

//! Where JavaScript writes a request, in wasm's memory.

use crate::bridge;
use servy::{Headers, adapter};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

thread_local! {
    pub(crate) static INBOX: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Makes the inbox `size` bytes long, keeping what it holds, and returns its address.
#[wasm_bindgen(skip_typescript)]
pub fn servy_inbox(size: usize) -> usize {
    INBOX.with_borrow_mut(|inbox| {
        inbox.resize(size, 0);
        inbox.as_mut_ptr().expose_provenance()
    })
}

/// Reads the current request's headers. This works only during the request's first poll.
pub(crate) fn read_headers() -> Headers {
    let length = bridge::write_headers();
    adapter::headers_from_lines(INBOX.with_borrow(|inbox| text(&inbox[..length])))
}

pub(crate) fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .expect("JavaScript writes UTF-8")
        .to_owned()
}

//! Hands responses to JavaScript, which reads each one from the outbox, a buffer in wasm's memory. A response's *head* is its status, its
//! headers' names and their constant values. Each distinct head is sent to JavaScript once, and is referred to by a number after that.

use super::body;
use crate::{bridge, storage};
use servy::adapter::{self, Field};
use servy::{Host, Response};
use std::cell::RefCell;

/// How many heads are cached. Any further head, and any head with a computed header name, gets this number and is used only once.
const MAX_HEADS: usize = 128;

/// Stands for a computed value in a head. No value has a carriage return.
const BLANK: &str = "\r";

/// js/responses.js has the same numbers.
enum BodyKind {
    Bytes = 0,
    Constant = 1,
    Stream = 2,
    /// No body, but the state of a socket to open.
    Socket = 3,
}

#[derive(Default)]
struct Outbox {
    /// The head's number; the body's kind; the address and length of the body, and of each computed value.
    words: Vec<usize>,
    /// Owns what the words point to, until the next response.
    response: Response,
    /// What tells this response's head from others: the status, and the address and length of each constant.
    signature: Vec<usize>,
    /// The signatures of the heads that JavaScript knows, each with its sum, which is quicker to compare.
    heads: Vec<(usize, Vec<usize>)>,
}

thread_local! {
    static OUTBOX: RefCell<Outbox> = RefCell::default();
}

/// Puts `response` in the outbox, and returns the outbox's address.
pub(crate) fn post(mut response: Response, host: &Host, is_head: bool) -> usize {
    if storage::offer(&mut response, is_head) {
        return OUTBOX.with_borrow_mut(|outbox| outbox.fill(response, BodyKind::Stream));
    }
    // The runtime would work out a HEAD response's length, but wrangler's proxies pass the length on only if the header is set.
    if let Some(length) = response
        .body()
        .as_bytes()
        .map(|bytes| bytes.len())
        .filter(|_| is_head && response.allows_body())
    {
        response
            .headers_mut()
            .set("content-length", length.to_string());
    }
    if let Some(state) = adapter::take_socket(&mut response) {
        *response.body_mut() = state.into();
        return OUTBOX.with_borrow_mut(|outbox| outbox.fill(response, BodyKind::Socket));
    }
    let kind = match response.body().as_bytes() {
        None => {
            body::outgoing(std::mem::take(response.body_mut()), host);
            BodyKind::Stream
        }
        Some(_) if adapter::is_constant(response.body()) => BodyKind::Constant,
        Some(_) => BodyKind::Bytes,
    };
    OUTBOX.with_borrow_mut(|outbox| outbox.fill(response, kind))
}

impl Outbox {
    fn fill(&mut self, response: Response, kind: BodyKind) -> usize {
        self.response = response;
        let Self {
            words,
            response,
            signature,
            ..
        } = self;
        let body: &[u8] = response.body().as_bytes().map_or(&[], |bytes| bytes);
        words.clear();
        words.extend_from_slice(&[
            0,
            kind as usize,
            body.as_ptr().expose_provenance(),
            body.len(),
        ]);
        signature.clear();
        signature.push(response.status().as_u16().into());
        let mut is_reusable = true;
        for field in adapter::fields(response.headers()) {
            let (name, constant) = match field {
                Field::Constant(name, value) => (name, value),
                Field::Named(name, value) => {
                    words.extend_from_slice(&[value.as_ptr().expose_provenance(), value.len()]);
                    (name, BLANK)
                }
                Field::Computed(..) => {
                    is_reusable = false;
                    continue;
                }
            };
            signature.extend_from_slice(&[
                name.as_ptr().addr(),
                name.len(),
                constant.as_ptr().addr(),
                constant.len(),
            ]);
        }
        self.words[0] = if is_reusable {
            self.head_number()
        } else {
            self.define_head(MAX_HEADS)
        };
        self.words.as_ptr().expose_provenance()
    }

    fn head_number(&mut self) -> usize {
        let sum = self
            .signature
            .iter()
            .fold(0, |sum: usize, word| sum.wrapping_add(*word));
        let known = self
            .heads
            .iter()
            .position(|head| head.0 == sum && head.1 == self.signature);
        known.unwrap_or_else(|| {
            if self.heads.len() == MAX_HEADS {
                return self.define_head(MAX_HEADS);
            }
            self.heads.push((sum, self.signature.clone()));
            self.define_head(self.heads.len() - 1)
        })
    }

    fn define_head(&self, number: usize) -> usize {
        let fields = adapter::fields(self.response.headers()).map(|field| match field {
            Field::Constant(name, value) => (name, value),
            Field::Named(name, _) => (name, BLANK),
            Field::Computed(name, value) => (name, value),
        });
        bridge::define_head(
            number as u32,
            self.response.status().as_u16(),
            &lines(fields),
        );
        number
    }
}

/// Names and values, each followed by a newline.
pub(crate) fn lines<'a>(headers: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    headers
        .flat_map(|(name, value)| [name, "\n", value, "\n"])
        .collect()
}

//! The way out. JavaScript reads the response from the outbox. A status with its constant headers crosses once,
//! and is known by a number after that.

use crate::{body, bridge};
use servy::adapter::{self, Field};
use servy::{Host, Response};
use std::cell::RefCell;

/// Past this many, the last number is given to each new head in turn.
const MOST_HEADS: usize = 128;

type Constant = (&'static str, &'static str);

struct Head {
    status: u16,
    constants: Vec<Constant>,
}

/// js/responses.js has the same numbers.
enum BodyKind {
    Bytes = 0,
    Ascii = 1,
    Constant = 2,
    Stream = 3,
    /// No body, but the state of a socket to open.
    Socket = 4,
}

#[derive(Default)]
struct Outbox {
    /// The head; the body's kind, address and length; the address and length of `computed_headers`, and whether they are ASCII.
    words: [usize; 7],
    /// These two own what the words point to, until the next response.
    response: Response,
    computed_headers: String,
    heads: Vec<Head>,
}

thread_local! {
    static OUTBOX: RefCell<Outbox> = RefCell::default();
}

/// Puts `response` in the outbox, and returns the outbox's address.
pub(crate) fn post(mut response: Response, host: &Host, is_head: bool) -> usize {
    // The runtime would work it out, but wrangler's proxies pass it on only if it is spelled out.
    if let Some(length) =
        response.body().as_bytes().map(|bytes| bytes.len()).filter(|_| is_head && response.allows_body())
    {
        response.headers_mut().set("content-length", length.to_string());
    }
    let opens_socket =
        adapter::take_socket(&mut response).map(|state| *response.body_mut() = state.into()).is_some();
    let kind = match response.body().as_bytes() {
        _ if opens_socket => BodyKind::Socket,
        None => {
            body::outgoing(std::mem::take(response.body_mut()), host);
            BodyKind::Stream
        }
        Some(_) if adapter::is_constant(response.body()) => BodyKind::Constant,
        Some(bytes) if bytes.is_ascii() => BodyKind::Ascii,
        Some(_) => BodyKind::Bytes,
    };
    OUTBOX.with_borrow_mut(|Outbox { words, response: kept, computed_headers, heads }| {
        *kept = response;
        computed_headers.clear();
        for field in adapter::fields(kept.headers()) {
            if let Field::Computed(name, value) = field {
                computed_headers.extend([name, "\n", value, "\n"]);
            }
        }
        let body: &[u8] = kept.body().as_bytes().map_or(&[], |bytes| bytes);
        let (body_at, headers_at) =
            (body.as_ptr().expose_provenance(), computed_headers.as_ptr().expose_provenance());
        *words = [
            head_number(heads, kept),
            kind as usize,
            body_at,
            body.len(),
            headers_at,
            computed_headers.len(),
            computed_headers.is_ascii().into(),
        ];
        words.as_ptr().expose_provenance()
    })
}

fn head_number(heads: &mut Vec<Head>, response: &Response) -> usize {
    let status = response.status().as_u16();
    let constants = adapter::fields(response.headers()).filter_map(|field| match field {
        Field::Constant(name, value) => Some((name, value)),
        Field::Computed(..) => None,
    });
    let address = |(name, value): Constant| (name.as_ptr(), name.len(), value.as_ptr(), value.len());
    let is_same = |head: &Head| {
        head.status == status
            && head.constants.iter().copied().map(address).eq(constants.clone().map(address))
    };
    heads.iter().position(is_same).unwrap_or_else(|| {
        heads.truncate(MOST_HEADS - 1);
        bridge::define_head(heads.len() as u32, status, &lines(constants.clone()));
        heads.push(Head { status, constants: constants.collect() });
        heads.len() - 1
    })
}

/// Names and values, each followed by a newline.
pub(crate) fn lines<'a>(headers: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    headers.flat_map(|(name, value)| [name, "\n", value, "\n"]).collect()
}

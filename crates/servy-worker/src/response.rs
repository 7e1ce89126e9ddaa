//! The way out. A status with its constant headers crosses into JavaScript once, and is known by a number after.

use crate::{body, bridge};
use servy::adapter::{self, Field};
use servy::{Host, Response};
use std::cell::RefCell;
use wasm_bindgen::JsValue;

/// Past this many, the last number is given to each new head in turn.
const MOST_HEADS: usize = 128;

type Constant = (&'static str, &'static str);

struct Head {
    status: u16,
    constants: Vec<Constant>,
}

thread_local! {
    static HEADS: RefCell<Vec<Head>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn convert(mut response: Response, host: Host) -> JsValue {
    let head = head_number(&response);
    let converted = match response.body().as_bytes() {
        Some(bytes) => bridge::respond(head, bytes),
        None => body::respond_with_stream(head, std::mem::take(response.body_mut()), host),
    };
    let computed = lines(adapter::fields(response.headers()).filter_map(|field| match field {
        Field::Computed(name, value) => Some((name, value)),
        Field::Constant(..) => None,
    }));
    if !computed.is_empty() {
        bridge::add_headers(&converted, &computed);
    }
    converted
}

fn head_number(response: &Response) -> u32 {
    let status = response.status().as_u16();
    let constants = adapter::fields(response.headers()).filter_map(|field| match field {
        Field::Constant(name, value) => Some((name, value)),
        Field::Computed(..) => None,
    });
    let address = |(name, value): Constant| (name.as_ptr(), name.len(), value.as_ptr(), value.len());
    let is_same = |head: &Head| {
        head.status == status && head.constants.iter().copied().map(address).eq(constants.clone().map(address))
    };
    HEADS.with_borrow_mut(|heads| {
        heads.iter().position(is_same).unwrap_or_else(|| {
            heads.truncate(MOST_HEADS - 1);
            bridge::define_head(heads.len() as u32, status, &lines(constants.clone()));
            heads.push(Head { status, constants: constants.clone().collect() });
            heads.len() - 1
        }) as u32
    })
}

/// Names and values, each followed by a newline.
pub(crate) fn lines<'a>(fields: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    fields.flat_map(|(name, value)| [name, "\n", value, "\n"]).collect()
}

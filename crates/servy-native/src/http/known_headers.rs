//! Constant header names and values in hyper's types, so that each is checked once and never copied.

use http::{HeaderName, HeaderValue};
use servy::Bytes;
use servy::adapter::Field;

/// The lists are searched linearly, so only the first few entries are kept. The standard plugs' headers are among them, since they are in
/// the first response.
const MAX_ENTRIES: usize = 32;

#[derive(Default)]
pub(crate) struct KnownHeaders {
    names: Known<HeaderName>,
    values: Known<HeaderValue>,
}

type Known<T> = Vec<(&'static str, T)>;

impl KnownHeaders {
    pub(crate) fn convert(&mut self, field: Field) -> Option<(HeaderName, HeaderValue)> {
        let copy = |value: &str| HeaderValue::from_bytes(value.as_bytes()).ok();
        let share = |value| HeaderValue::from_maybe_shared(Bytes::from(value)).ok();
        let parse = |name: &str| name.parse().ok();
        match field {
            Field::Constant(name, value) => get_or_convert(&mut self.names, name, parse)
                .zip(get_or_convert(&mut self.values, value, share)),
            Field::Named(name, value) => {
                get_or_convert(&mut self.names, name, parse).zip(copy(value))
            }
            Field::Computed(name, value) => parse(name).zip(copy(value)),
        }
    }
}

fn get_or_convert<T: Clone>(
    known: &mut Known<T>,
    text: &'static str,
    convert: impl Fn(&'static str) -> Option<T>,
) -> Option<T> {
    if let Some((_, converted)) = known.iter().find(|(other, _)| std::ptr::eq(*other, text)) {
        return Some(converted.clone());
    }
    let converted = convert(text)?;
    if known.len() < MAX_ENTRIES {
        known.push((text, converted.clone()));
    }
    Some(converted)
}

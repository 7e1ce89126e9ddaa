//! The functions and traits behind the path helpers that `routes!` declares.

use crate::message::urlencoded::COMPONENT;
use percent_encoding::utf8_percent_encode;
use std::fmt::Display;

/// A `T`, or a reference to one. A path helper whose param is declared `impl PathParam<u32>` also takes the references that a
/// template gives it.
#[diagnostic::on_unimplemented(
    message = "this path helper takes a `{T}` or a reference to one, and not `{Self}`"
)]
pub trait PathParam<T>: Display {}

impl<T: Display> PathParam<T> for T {}
impl<T: Display> PathParam<T> for &T {}
impl<T: Display> PathParam<T> for &&T {}
impl<T: Display> PathParam<T> for &&&T {}

/// How many params a pattern has.
pub const fn count_params(pattern: &str) -> usize {
    let mut rest = pattern.as_bytes();
    let mut count = 0;
    while let [first, after @ ..] = rest {
        count += (*first == b'{') as usize;
        rest = after;
    }
    count
}

/// The path that `pattern` matches with these `values`, percent-encoded.
pub fn fill_pattern(pattern: &str, values: &[&dyn Display]) -> String {
    let mut values = values.iter();
    let mut path = String::with_capacity(pattern.len() + 8);
    let mut push_segment = |segment: &str| {
        if !segment.is_empty() {
            path.push('/');
            path.extend(utf8_percent_encode(segment, COMPONENT));
        }
    };
    for segment in pattern.split('/') {
        let param = segment
            .split_once('{')
            .and_then(|(before, rest)| Some((before, rest.split_once('}')?)));
        match param.and_then(|param| Some((param, values.next()?))) {
            Some(((before, (name, after)), value)) => {
                let filled = format!("{before}{value}{after}");
                filled
                    .split(|c| c == '/' && name.starts_with('*'))
                    .for_each(&mut push_segment);
            }
            None => push_segment(segment),
        }
    }
    if path.is_empty() {
        "/".to_owned()
    } else {
        path
    }
}

/// Adds percent-encoded names and values to a path's query.
///
/// ```
/// let link = servy::router::with_query("/bears".to_owned(), [("type", "Sun & Moon"), ("page", "2")]);
/// assert_eq!(link, "/bears?type=Sun%20%26%20Moon&page=2");
/// ```
pub fn with_query(
    mut path: String,
    pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
) -> String {
    for (name, value) in pairs {
        path.push(if path.contains('?') { '&' } else { '?' });
        path.extend(utf8_percent_encode(name.as_ref(), COMPONENT).chain(["="]));
        path.extend(utf8_percent_encode(value.as_ref(), COMPONENT));
    }
    path
}

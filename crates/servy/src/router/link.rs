//! What path helpers are made of.

use crate::message::urlencoded::COMPONENT;
use percent_encoding::utf8_percent_encode;
use std::fmt::Display;

/// How many params a pattern has.
pub const fn count_params(pattern: &str) -> usize {
    let (mut rest, mut count) = (pattern.as_bytes(), 0);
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
        let param = segment.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)));
        match param.and_then(|param| Some((param, values.next()?))) {
            Some(((before, (name, after)), value)) => {
                let filled = format!("{before}{value}{after}");
                filled.split(|c| c == '/' && name.starts_with('*')).for_each(&mut push_segment);
            }
            None => push_segment(segment),
        }
    }
    if path.is_empty() { "/".to_owned() } else { path }
}

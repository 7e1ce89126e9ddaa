//! The one place where a request's path is decoded.

use super::urlencoded::COMPONENT;
use crate::{Error, Result};
use percent_encoding::{percent_decode_str, utf8_percent_encode};

/// Stands for a `%2F` in the routing form of a path. A real NUL is refused, so it cannot be forged.
pub(crate) const INNER_SLASH: char = '\0';

/// A decoded path without dot segments or empty segments, and the query as it came.
#[derive(Debug)]
pub(crate) struct Target {
    path: String,
    /// Present only if a segment holds a slash.
    routing: Option<String>,
    query: String,
}

impl Target {
    /// A target that cannot be decoded keeps its raw path, for the log and for choosing the error's format.
    pub(crate) fn parse(raw: &str) -> (Self, Result<()>) {
        let raw = without_origin(raw);
        let raw = raw.split_once('#').map_or(raw, |(before, _)| before);
        let (path, query) = raw.split_once('?').unwrap_or((raw, ""));
        let (routing, outcome) = match normalize(path) {
            Ok(routing) => (routing, Ok(())),
            Err(error) => (path.replace(INNER_SLASH, "%00"), Err(error)),
        };
        let (path, routing) = match routing.contains(INNER_SLASH) {
            true => (routing.replace(INNER_SLASH, "/"), Some(routing)),
            false => (routing, None),
        };
        (Self { path, routing, query: query.to_owned() }, outcome)
    }

    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    /// The path, in which every `/` separates segments.
    pub(crate) fn routing(&self) -> &str {
        self.routing.as_deref().unwrap_or(&self.path)
    }

    pub(crate) fn query(&self) -> &str {
        &self.query
    }

    pub(crate) fn segments(&self) -> impl Iterator<Item = &str> {
        let mut start = 0;
        self.routing().split('/').filter_map(move |segment| {
            let span = start..start + segment.len();
            start = span.end + 1;
            (!segment.is_empty()).then(|| &self.path[span])
        })
    }

    pub(crate) fn encoded(&self) -> String {
        self.encoded_path() + if self.query.is_empty() { "" } else { "?" } + &self.query
    }

    /// The one spelling of the path that parses back to it.
    pub(crate) fn encoded_path(&self) -> String {
        let mut encoded = String::with_capacity(self.path.len());
        for segment in self.segments() {
            encoded.push('/');
            encoded.extend(utf8_percent_encode(segment, COMPONENT));
        }
        if encoded.is_empty() { "/".to_owned() } else { encoded }
    }
}

pub(crate) fn without_origin(raw: &str) -> &str {
    let after = |scheme: &str| {
        raw.split_at_checked(scheme.len()).filter(|(start, _)| start.eq_ignore_ascii_case(scheme))
    };
    match after("https://").or(after("http://")) {
        Some((_, rest)) => rest.find(['/', '?', '#']).map_or("", |start| &rest[start..]),
        None => raw,
    }
}

/// Follows the URL Standard on backslashes and dot segments, as the edge does before a Worker sees the path.
fn normalize(path: &str) -> Result<String> {
    if is_normal(path.as_bytes()) {
        return Ok(path.to_owned());
    }
    if !path.is_empty() && !path.starts_with('/') {
        return Err(Error::bad_request("The path must start with a slash."));
    }
    let mut segments = Vec::new();
    for segment in path.split(['/', '\\']) {
        match decode(segment) {
            Ok(dots) if dots == ".." => _ = segments.pop(),
            Ok(dot) if dot == "." => {}
            other => segments.push(other),
        }
    }
    let mut segments = segments.into_iter().collect::<Result<Vec<String>>>()?;
    segments.retain(|segment| !segment.is_empty());
    Ok(format!("/{}", segments.join("/")))
}

fn is_normal(path: &[u8]) -> bool {
    let odd = |pair: &[u8]| matches!(pair, [b'/', b'/' | b'.'] | [_, b'%' | b'\\' | 0]);
    path.starts_with(b"/") && (path.len() == 1 || !path.ends_with(b"/")) && !path.windows(2).any(odd)
}

fn decode(segment: &str) -> Result<String> {
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    if !segment.split('%').skip(1).all(is_escape) {
        return Err(Error::bad_request(
            "The path has a % that two hex digits do not follow. Write % as %25.",
        ));
    }
    match percent_decode_str(segment).decode_utf8() {
        Ok(text) if text.contains('\0') => Err(Error::bad_request("The path holds a NUL character.")),
        Ok(text) => Ok(text.replace('/', INNER_SLASH.encode_utf8(&mut [0]))),
        Err(_) => Err(Error::bad_request("The path is not UTF-8 once it is decoded.")),
    }
}

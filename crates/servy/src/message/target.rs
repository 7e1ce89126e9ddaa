//! The one place where a request's path is decoded.

use super::urlencoded::COMPONENT;
use crate::{Error, Result};
use percent_encoding::{percent_decode_str, utf8_percent_encode};

/// Stands for a `%2F` in the routing form of a path. A path with a real NUL is refused, so a client cannot forge this marker.
pub(crate) const INNER_SLASH: char = '\0';

/// A decoded path without dot segments or empty segments, and the query as it came.
#[derive(Debug)]
pub(crate) struct Target {
    path: String,
    /// The path with `INNER_SLASH` for each encoded slash. Present only if a segment holds such a slash.
    routing: Option<String>,
    query: String,
}

impl Target {
    /// Takes a path with its query, or a whole URL.
    pub(crate) fn parse(raw: &str) -> (Self, Result<()>) {
        Self::parse_path_and_query(without_origin(raw))
    }

    /// A target that cannot be decoded keeps its raw path, for the log and for choosing the error's format.
    pub(crate) fn parse_path_and_query(raw: &str) -> (Self, Result<()>) {
        if is_normal(raw.as_bytes()) {
            return (
                Self {
                    path: raw.to_owned(),
                    routing: None,
                    query: String::new(),
                },
                Ok(()),
            );
        }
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
        (
            Self {
                path,
                routing,
                query: query.to_owned(),
            },
            outcome,
        )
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
        let routing = self.routing().as_bytes();
        let mut end = 0;
        std::iter::from_fn(move || {
            while *routing.get(end)? == b'/' {
                end += 1;
            }
            let start = end;
            while end < routing.len() && routing[end] != b'/' {
                end += 1;
            }
            Some(&self.path[start..end])
        })
    }

    pub(crate) fn has_inner_slash(&self) -> bool {
        self.routing.is_some()
    }

    pub(crate) fn encoded(&self) -> String {
        self.encoded_path() + if self.query.is_empty() { "" } else { "?" } + &self.query
    }

    /// The canonical percent-encoded path, which parses back to the same path.
    pub(crate) fn encoded_path(&self) -> String {
        let mut encoded = String::with_capacity(self.path.len());
        for segment in self.segments() {
            encoded.push('/');
            encoded.extend(utf8_percent_encode(segment, COMPONENT));
        }
        if encoded.is_empty() {
            "/".to_owned()
        } else {
            encoded
        }
    }
}

pub(crate) fn without_origin(raw: &str) -> &str {
    let mut start = match raw.as_bytes() {
        [
            b'h' | b'H',
            b't' | b'T',
            b't' | b'T',
            b'p' | b'P',
            rest @ ..,
        ] => match rest {
            [b':', b'/', b'/', ..] => 7,
            [b's' | b'S', b':', b'/', b'/', ..] => 8,
            _ => return raw,
        },
        _ => return raw,
    };
    while !matches!(raw.as_bytes().get(start), None | Some(b'/' | b'?' | b'#')) {
        start += 1;
    }
    &raw[start..]
}

/// Follows the URL Standard on backslashes and dot segments, as Cloudflare does before a Worker sees the path.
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

/// Whether this is a path alone, with nothing to decode or to tidy.
fn is_normal(path: &[u8]) -> bool {
    let [b'/', rest @ ..] = path else {
        return false;
    };
    let mut previous = b'/';
    for &byte in rest {
        if matches!(
            (previous, byte),
            (b'/', b'/' | b'.') | (_, b'%' | b'\\' | b'?' | b'#' | 0)
        ) {
            return false;
        }
        previous = byte;
    }
    rest.is_empty() || previous != b'/'
}

fn decode(segment: &str) -> Result<String> {
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    if !segment.split('%').skip(1).all(is_escape) {
        return Err(Error::bad_request(
            "The path has a % that two hex digits do not follow. Write % as %25.",
        ));
    }
    match percent_decode_str(segment).decode_utf8() {
        Ok(text) if text.contains('\0') => {
            Err(Error::bad_request("The path holds a NUL character."))
        }
        Ok(text) => Ok(text.replace('/', INNER_SLASH.encode_utf8(&mut [0]))),
        Err(_) => Err(Error::bad_request(
            "The path is not UTF-8 once it is decoded.",
        )),
    }
}

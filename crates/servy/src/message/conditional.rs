//! Conditional and range requests for GET and HEAD (RFC 9110, sections 13 and 14).

use super::framing::is_digits;
use crate::{Error, Headers, StatusCode};
use std::ops::Range;

pub(crate) enum Verdict {
    Send,
    NotModified,
    Failed,
}

pub(crate) fn evaluate(request: &Headers, response: &Headers) -> Verdict {
    if !(request.has("if-none-match")
        || request.has("if-modified-since")
        || request.has("if-match"))
    {
        return Verdict::Send;
    }
    let current = response.get("etag").unwrap_or_default();
    if request.has("if-match") && !tags(request, "if-match").any(|tag| strong_match(tag, current)) {
        return Verdict::Failed;
    }
    let is_known = match request.get("if-none-match") {
        Some(_) => tags(request, "if-none-match").any(|tag| weak_match(tag, current)),
        None => request
            .get("if-modified-since")
            .is_some_and(|date| Some(date) == response.get("last-modified")),
    };
    if is_known {
        Verdict::NotModified
    } else {
        Verdict::Send
    }
}

/// The RFC's strong comparison, except that the client's tag may be weak. Compression puts `W/` before a strong tag in the response,
/// and the client can only send back the tag that it received.
pub(super) fn strong_match(given: &str, current: &str) -> bool {
    given == "*" || !current.starts_with("W/") && weak_match(given, current)
}

pub(super) fn weak_match(given: &str, current: &str) -> bool {
    given == "*" || given.trim_start_matches("W/") == current.trim_start_matches("W/")
}

pub(crate) fn failed() -> Error {
    Error::new(
        StatusCode::PRECONDITION_FAILED,
        "This has changed since the version that If-Match names.",
    )
}

/// A tag may hold a comma, so the list is split only outside quotes.
pub(super) fn tags<'a>(headers: &'a Headers, name: &str) -> impl Iterator<Item = &'a str> {
    let split = |line: &'a str| {
        let mut is_quoted = false;
        line.split(move |character| {
            is_quoted ^= character == '"';
            character == ',' && !is_quoted
        })
    };
    headers
        .get_all(name)
        .flat_map(split)
        .map(str::trim_ascii)
        .filter(|tag| !tag.is_empty())
}

/// The single byte range that the request asks for, which is empty if it lies outside the content. A `Range` header is ignored if it is
/// malformed or has several ranges, or if `If-Range` names another version.
pub(crate) fn range(request: &Headers, etag: &str, length: u64) -> Option<Range<u64>> {
    let (unit, spec) = request.get("range")?.split_once('=')?;
    let (first, last) = spec.trim().split_once('-')?;
    let is_current = request.get("if-range").is_none_or(|tag| tag == etag);
    if !(unit.eq_ignore_ascii_case("bytes") && is_digits(first) && is_digits(last) && is_current) {
        return None;
    }
    let number = |digits: &str| (!digits.is_empty()).then(|| digits.parse().unwrap_or(u64::MAX));
    match (number(first), number(last)) {
        (None, suffix) => Some(length.saturating_sub(suffix?)..length),
        (Some(first), Some(last)) if last < first => None,
        (Some(first), last) => {
            Some(first.min(length)..last.map_or(length, |last| last.saturating_add(1).min(length)))
        }
    }
}

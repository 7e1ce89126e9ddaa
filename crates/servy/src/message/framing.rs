//! What RFC 9112 requires of a request's head, beyond what the parsers check.

use crate::{Error, Headers, Result, StatusCode};
use http::uri::Authority;

/// Section 3.2: at most one valid `Host`, which HTTP/1.1 requires.
pub fn check_host(headers: &Headers, required: bool) -> Result<()> {
    let mut hosts = headers.get_all("host");
    match (hosts.next(), hosts.next()) {
        (None, _) if required => Err(Error::bad_request(
            "An HTTP/1.1 request needs a Host header.",
        )),
        (Some(_), Some(_)) => Err(Error::bad_request(
            "The request has more than one Host header.",
        )),
        (Some(host), None) if !is_host(host) => {
            Err(Error::bad_request("The Host header is not a host name."))
        }
        _ => Ok(()),
    }
}

fn is_host(value: &str) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-');
    let (name, rest) = value.split_at(value.bytes().take_while(is_plain).count());
    if rest.is_empty() || !name.is_empty() && rest.strip_prefix(':').is_some_and(is_digits) {
        return true;
    }
    let has_plain_port = |authority: Authority| match value.strip_prefix(authority.host()) {
        Some(rest) => rest.is_empty() || rest.strip_prefix(':').is_some_and(is_digits),
        None => false,
    };
    value.parse().is_ok_and(has_plain_port)
}

pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Sections 6.1 and 6.3: whether the body is chunked, which is the one coding that Servy understands.
pub fn check_transfer_encoding(headers: &Headers) -> Result<bool> {
    if !headers.has("transfer-encoding") {
        return Ok(false);
    }
    let codings: Vec<&str> = headers.list("transfer-encoding").collect();
    match codings
        .iter()
        .position(|coding| coding.eq_ignore_ascii_case("chunked"))
    {
        Some(0) if codings.len() == 1 => Ok(true),
        Some(index) if index + 1 == codings.len() => Err(Error::new(
            StatusCode::NOT_IMPLEMENTED,
            "The only Transfer-Encoding understood is chunked.",
        )),
        _ => Err(Error::bad_request(
            "Transfer-Encoding must name chunked once, and last.",
        )),
    }
}

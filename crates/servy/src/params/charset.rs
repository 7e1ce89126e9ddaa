//! The one place where a body's bytes become text.

use crate::{Error, Result, StatusCode};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use std::{borrow::Cow, fmt};

/// The encoding that a Content-Type's `charset` names.
pub(super) fn named(label: Option<&str>) -> Result<&'static Encoding> {
    match label.unwrap_or_default().to_ascii_lowercase().as_str() {
        // Browsers treat the label ASCII as Windows-1252, which would garble the UTF-8 that clients send under that label.
        "" | "ascii" | "us-ascii" => Ok(UTF_8),
        // Python's spelling, which browsers do not know.
        "latin-1" => Ok(WINDOWS_1252),
        label => Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            let message = format!("The charset {label:.40} is not understood. Send UTF-8.");
            Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message)
        }),
    }
}

/// A byte order mark wins over `declared`. `what` names the bytes in the error.
pub(super) fn decode<'a>(
    declared: &'static Encoding,
    bytes: &'a [u8],
    what: impl fmt::Display,
) -> Result<Cow<'a, str>> {
    let (text, encoding, is_malformed) = declared.decode(bytes);
    if is_malformed {
        return Err(malformed(encoding, what));
    }
    Ok(text)
}

/// Like [`decode`], for one name or value of a form. There, what looks like a byte order mark is part of the text.
pub(super) fn decode_field<'a>(
    encoding: &'static Encoding,
    bytes: &'a [u8],
    what: impl fmt::Display,
) -> Result<Cow<'a, str>> {
    encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .ok_or_else(|| malformed(encoding, what))
}

pub(super) fn malformed(encoding: &'static Encoding, what: impl fmt::Display) -> Error {
    let name = encoding.name();
    Error::bad_request(format!(
        "{what} is not {name} text. Send UTF-8, or name the charset in Content-Type."
    ))
}

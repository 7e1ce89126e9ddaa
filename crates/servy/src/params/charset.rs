//! The one place where a body's bytes become text. encoding_rs would add its tables to every wasm module.

use crate::{Error, Result, StatusCode};
use std::{borrow::Cow, fmt};

/// What Windows-1252 has at 0x80 to 0x9F. Elsewhere it is Latin-1, whose label stands for it too on the web.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Charset {
    Utf8,
    Utf16Le,
    Utf16Be,
    Windows1252,
}

impl Charset {
    pub(super) fn named(label: Option<&str>) -> Result<Self> {
        match label.map(str::to_ascii_lowercase).as_deref() {
            None | Some("" | "utf-8" | "utf8" | "us-ascii" | "ascii") => Ok(Self::Utf8),
            Some("utf-16" | "utf-16le" | "unicode") => Ok(Self::Utf16Le),
            Some("utf-16be") => Ok(Self::Utf16Be),
            Some(
                "iso-8859-1" | "iso8859-1" | "iso_8859-1" | "latin1" | "latin-1" | "windows-1252" | "cp1252",
            ) => Ok(Self::Windows1252),
            Some(other) => Err(Error::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                format!("The charset {other:.40} is not understood. Send UTF-8."),
            )),
        }
    }

    /// What the bytes show wins over what was declared: a byte-order mark, which is cut off, or the zeros of UTF-16.
    pub(super) fn sniff(self, bytes: &[u8]) -> (Self, &[u8]) {
        match bytes {
            [0xef, 0xbb, 0xbf, rest @ ..] => (Self::Utf8, rest),
            [0xff, 0xfe, rest @ ..] => (Self::Utf16Le, rest),
            [0xfe, 0xff, rest @ ..] => (Self::Utf16Be, rest),
            [1..=127, 0, ..] => (Self::Utf16Le, bytes),
            [0, 1..=127, ..] => (Self::Utf16Be, bytes),
            _ => (self, bytes),
        }
    }

    pub(super) fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    /// `what` names the bytes in the error.
    pub(super) fn decode<'a>(
        self,
        bytes: &'a [u8],
        what: &(impl fmt::Display + ?Sized),
    ) -> Result<Cow<'a, str>> {
        let text = match self {
            Self::Utf8 => str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Self::Utf16Le => utf16(bytes, u16::from_le_bytes),
            Self::Utf16Be => utf16(bytes, u16::from_be_bytes),
            Self::Windows1252 => Some(bytes.iter().map(|&byte| windows_1252(byte)).collect()),
        };
        text.ok_or_else(|| {
            let name = if self.is_utf16() { "UTF-16" } else { "UTF-8" };
            Error::bad_request(format!(
                "{what} is not {name} text. Send UTF-8, or name the charset in Content-Type."
            ))
        })
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<Cow<'static, str>> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
}

fn windows_1252(byte: u8) -> char {
    let special = (0x80..0xa0).contains(&byte).then(|| WINDOWS_1252.chars().nth(usize::from(byte - 0x80)));
    special.flatten().unwrap_or(byte.into())
}

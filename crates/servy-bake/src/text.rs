//! The one place where a file's bytes become text.

use crate::{Error, Result};
use encoding_rs::UTF_8;
use std::path::Path;

/// Reads a file as UTF-8, or in the encoding that its byte order mark names, and converts its line endings to LF. Errors use `shown` as the
/// file's name.
pub fn read(path: &Path, shown: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| Error::new(shown, error))?;
    let (text, encoding, is_malformed) = UTF_8.decode(&bytes);
    let text = text.trim_start_matches('\u{feff}');
    let text = text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    // A legacy code page cannot be told from another, so it is refused rather than guessed.
    let is_fault =
        |character| character == '\0' || is_malformed && character == char::REPLACEMENT_CHARACTER;
    let Some(fault) = text.find(is_fault) else {
        return Ok(text);
    };
    let line = text[..fault].split('\n').count();
    Err(Error::new(
        shown,
        format!(
            "line {line} is not {} text. Save the file as UTF-8.",
            encoding.name()
        ),
    ))
}

//! The one place where a file's bytes become text.

use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::path::Path;

pub(crate) fn read(path: &Path, shown: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| Error::new(shown, error))?;
    decode(&bytes).map_err(|cause| Error::new(shown, cause))
}

fn decode(bytes: &[u8]) -> std::result::Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text =
        text.trim_start_matches('\u{feff}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    // A legacy code page cannot be told from another, so it is refused rather than guessed.
    match text.find(|character| character == '\0' || is_malformed && character == char::REPLACEMENT_CHARACTER)
    {
        None => Ok(text),
        Some(fault) => {
            let line = text[..fault].split('\n').count();
            Err(format!("line {line} is not {} text. Save the file as UTF-8.", encoding.name()))
        }
    }
}

//! hyper's headers as the core's.

use http::HeaderMap;
use servy::{Headers, adapter};

pub(crate) fn convert_headers(headers: &HeaderMap) -> Headers {
    let size = headers
        .iter()
        .map(|(name, value)| name.as_str().len() + value.len() + 2)
        .sum();
    let mut lines = String::with_capacity(size);
    for (name, value) in headers {
        lines.push_str(name.as_str());
        lines.push(':');
        match str::from_utf8(value.as_bytes()) {
            Ok(text) => lines.push_str(text),
            Err(_) => lines.push_str(&String::from_utf8_lossy(value.as_bytes())),
        }
        lines.push('\n');
    }
    adapter::headers_from_lines(lines)
}

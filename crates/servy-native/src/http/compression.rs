//! Compresses text responses with gzip. For a Worker, Cloudflare does this; the native server must do it itself.

use flate2::{Compression, write::GzEncoder};
use servy::{Headers, Response, StatusCode, adapter};
use std::{io::Write, ops::RangeInclusive};

/// The body sizes to compress. A smaller body already fits in one packet, and a larger one would hold up the thread's other requests.
const SIZES: RangeInclusive<usize> = 1400..=4 << 20;

pub(crate) fn is_accepted(request: &Headers) -> bool {
    let weight = |name: &str| {
        adapter::weighted(request, "accept-encoding")
            .find(|(coding, _)| coding.eq_ignore_ascii_case(name))
            .map(|(_, weight)| weight)
    };
    request.get("accept-encoding").is_some()
        && weight("gzip")
            .or_else(|| weight("*"))
            .is_some_and(|weight| weight > 0)
}

/// Only a compressed response gets `Vary`: a cache that gives the plain one to everybody does no harm.
///
/// A 304 gets the `ETag` and `Vary` of the 200 that it stands for. If the handler never made that 200's body, `has_weak_tag` decides:
/// compression weakens the `ETag`, so a client that sends a weak tag was given a compressed response.
pub(crate) fn compress(response: &mut Response, has_weak_tag: bool) {
    let is_fixed = response.status() == StatusCode::PARTIAL_CONTENT
        || response.header("content-encoding").is_some()
        || response
            .header("cache-control")
            .is_some_and(|rules| rules.contains("no-transform"));
    if is_fixed {
        return;
    }
    if response.status() == StatusCode::NOT_MODIFIED {
        let was_weakened = has_weak_tag
            && response
                .header("etag")
                .is_some_and(|tag| !tag.starts_with("W/"));
        if adapter::unsent_body(response).map_or(was_weakened, |(media, length)| {
            should_compress(media, length)
        }) {
            mark(response);
        }
        return;
    }
    let media = response.header("content-type").unwrap_or_default();
    let Some(bytes) = response
        .body()
        .as_bytes()
        .filter(|bytes| should_compress(media, bytes.len()))
    else {
        return;
    };
    let mut encoder = GzEncoder::new(Vec::with_capacity(bytes.len() / 3), Compression::new(3));
    let Ok(compressed) = encoder.write_all(bytes).and_then(|()| encoder.finish()) else {
        return;
    };
    *response.body_mut() = compressed.into();
    response.headers_mut().set("content-encoding", "gzip");
    mark(response);
}

fn should_compress(content_type: &str, length: usize) -> bool {
    let media = content_type.split(';').next().unwrap_or_default();
    SIZES.contains(&length)
        && (media.starts_with("text/")
            || ["json", "xml", "javascript", "wasm"]
                .iter()
                .any(|kind| media.ends_with(kind)))
}

fn mark(response: &mut Response) {
    let headers = response.headers_mut();
    if let Some(strong) = headers.get("etag").filter(|tag| !tag.starts_with("W/")) {
        headers.set("etag", format!("W/{strong}"));
    }
    headers.append("vary", "Accept-Encoding");
}

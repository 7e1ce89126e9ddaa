//! Whether a message is small enough to be sent.

use super::transport::HostTransport;
use super::{Mailer, Message};
use crate::{Error, Host, Result, StatusCode};

/// Stored attachments are limited because they are held in memory, in Base64, while the message is sent.
const MAX_STORED_ATTACHMENT_BYTES: u64 = 10_000_000;

/// An allowance for the headers of the message, and of each of its parts.
const HEADER_BYTES: u64 = 8192;
const PART_HEADER_BYTES: u64 = 1024;

/// Fails with a 413 if the message is too large, counting its stored attachments at their current size. Returns the total size of those
/// attachments.
pub(super) async fn check(host: &Host, message: &Message) -> Result<u64> {
    let mut stored_bytes = 0;
    for key in message
        .attachments
        .iter()
        .filter_map(|file| file.key.as_ref())
    {
        let file = host.storage().head(key).await?;
        stored_bytes += file.map_or(0, |file| file.size());
    }
    if stored_bytes > MAX_STORED_ATTACHMENT_BYTES {
        return Err(too_large(format!(
            "A mail's stored files may have 10 MB together, and these have {stored_bytes} bytes."
        )));
    }
    let size = encoded_size(message, stored_bytes);
    match limit(host) {
        Some(limit) if size > limit => Err(too_large(format!(
            "A mail may have {limit} bytes once it is encoded, and this one would have about {size}."
        ))),
        _ => Ok(stored_bytes),
    }
}

fn too_large(message: String) -> Error {
    Error::new(StatusCode::PAYLOAD_TOO_LARGE, message)
}

fn limit(host: &Host) -> Option<u64> {
    let mailer: &Mailer = host.runtime().environment().part()?;
    if mailer.max_bytes.is_some() || mailer.transport.is_some() {
        return mailer.max_bytes;
    }
    host.capability::<dyn HostTransport>()?.max_bytes()
}

/// The size in MIME, with every part in Base64: 57 bytes make a line of 78.
fn encoded_size(message: &Message, stored_bytes: u64) -> u64 {
    let texts = message.text.iter().chain(&message.html).map(String::len);
    let files = message
        .attachments
        .iter()
        .map(|file| file.base64.len() / 4 * 3);
    let parts: Vec<usize> = texts.chain(files).collect();
    let content_bytes = stored_bytes + parts.iter().sum::<usize>() as u64;
    HEADER_BYTES + PART_HEADER_BYTES * parts.len() as u64 + content_bytes.div_ceil(57) * 78
}

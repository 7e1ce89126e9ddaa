//! Answers with a stored file, which is never trusted.

use super::signatures::HEAD_BYTES;
use super::{File, Storage};
use crate::message::conditional::{self, Verdict};
use crate::message::urlencoded::COMPONENT;
use crate::plugs::SessionIndependent;
use crate::{Body, Conv, Error, Method, Result, StatusCode};
use percent_encoding::utf8_percent_encode;
use std::time::Duration;

const CONDITIONS: [&str; 4] = ["range", "if-match", "if-none-match", "if-modified-since"];

/// The types, besides audio and video, that a browser displays without running any code.
const SAFE_INLINE_TYPES: [&str; 7] = [
    "image/jpeg",
    "image/png",
    "image/gif",
    "image/webp",
    "image/avif",
    "application/pdf",
    "text/plain",
];

/// Serving files. See the [`storage`](crate::storage) module.
impl Conv {
    /// Responds with the file at `key`, or with a 404 if there is no such file.
    ///
    /// The response has an `ETag`, and a request for a single `Range` gets only those bytes. Unless you have set `Cache-Control`, only
    /// the client itself may cache the file, and the client must revalidate it before each use.
    ///
    /// Images, audio, video, PDF and plain text are shown in the browser. Any other file, such as HTML or SVG, is sent as a download,
    /// with a sandboxing Content Security Policy. A script or a stylesheet is sent as `application/octet-stream`.
    pub async fn send_file(&mut self, key: &str) -> Result<()> {
        Box::pin(self.send_stored(key, None)).await
    }

    /// Like [`send_file`](Self::send_file), but makes the browser save the file, under `name`.
    pub async fn send_download(&mut self, key: &str, name: &str) -> Result<()> {
        Box::pin(self.send_stored(key, Some(name))).await
    }

    async fn send_stored(&mut self, key: &str, download: Option<&str>) -> Result<()> {
        let storage = self.host().storage();
        let is_head = self.method() == Method::HEAD;
        if !is_head && !CONDITIONS.iter().any(|name| self.header(name).is_some()) {
            let (file, body) = storage.get(key).await?.ok_or_else(|| self.not_found())?;
            let content_type = self.describe(&file, download);
            let content_type = with_charset(&storage, &file, content_type).await?;
            return self.send(content_type, body);
        }
        let file = storage.head(key).await?.ok_or_else(|| self.not_found())?;
        let content_type = self.describe(&file, download);
        match conditional::evaluate(self.headers(), self.response().headers()) {
            Verdict::NotModified => return self.send_status(StatusCode::NOT_MODIFIED),
            Verdict::Failed => return Err(conditional::failed()),
            Verdict::Send => {}
        }
        let content_type = with_charset(&storage, &file, content_type).await?;
        if is_head {
            return self.send(content_type, Body::default().sized(file.size(), None));
        }
        let range = self.choose_range(file.etag(), file.size());
        if range.as_ref().is_some_and(|range| range.is_empty()) {
            return Ok(());
        }
        match storage.open(key, range).await? {
            Some((current, body)) if current.etag() == file.etag() => self.send(content_type, body),
            _ => {
                let error = Error::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "The file has just changed.",
                );
                Err(error.with_retry_after(Duration::ZERO))
            }
        }
    }

    /// Sets the response's headers, and returns the content type to send.
    fn describe(&mut self, file: &File, download: Option<&str>) -> String {
        let essence = file
            .content_type()
            .split(';')
            .next()
            .unwrap_or_default()
            .trim()
            .to_ascii_lowercase();
        let is_played = (essence.starts_with("audio/") || essence.starts_with("video/"))
            && !essence.contains("xml");
        // Another program may have written to the bucket, and browsers take the last of several types.
        let is_odd = file.content_type().contains(',')
            || essence.contains("script")
            || essence == "text/css";
        let is_harmless = !is_odd && (is_played || SAFE_INLINE_TYPES.contains(&&*essence));
        if !is_harmless {
            self.set_header("content-security-policy", "sandbox; default-src 'none'");
        }
        if self.response().header("cache-control").is_none() {
            self.assign(SessionIndependent);
            self.set_header("cache-control", "private, no-cache");
        }
        let name = download
            .map(super::file::clean_name)
            .or(file.name().map(str::to_owned))
            .unwrap_or_default();
        self.set_header(
            "content-disposition",
            disposition(is_harmless && download.is_none(), &name),
        )
        .set_header("x-content-type-options", "nosniff")
        .set_header("accept-ranges", "bytes")
        .set_header("etag", file.etag().to_owned())
        .set_header("last-modified", httpdate::fmt_http_date(file.stored_at()));
        if is_odd || essence.is_empty() {
            "application/octet-stream"
        } else {
            file.content_type()
        }
        .to_owned()
    }
}

/// Adds `charset=utf-8` to a text type, since a browser garbles UTF-8 without it. Spreadsheets still write other encodings, so the
/// charset is added only if the start of the file is valid UTF-8.
async fn with_charset(storage: &Storage, file: &File, content_type: String) -> Result<String> {
    let lower_case = content_type.to_ascii_lowercase();
    if !lower_case.starts_with("text/") || lower_case.contains("charset") || file.size() == 0 {
        return Ok(content_type);
    }
    let range = 0..file.size().min(HEAD_BYTES as u64);
    let Some((_, start)) = storage.open(file.key(), Some(range)).await? else {
        return Ok(content_type);
    };
    let is_utf8 = match str::from_utf8(&start.collect().await?) {
        Ok(_) => true,
        // The range may end inside a character.
        Err(error) => error.error_len().is_none() && file.size() > HEAD_BYTES as u64,
    };
    Ok(if is_utf8 {
        content_type + "; charset=utf-8"
    } else {
        content_type
    })
}

/// Builds a `Content-Disposition` value (RFC 6266). Clients disagree on escapes in the plain `filename`, so characters that would need
/// one are replaced there.
pub(crate) fn disposition(is_inline: bool, name: &str) -> String {
    let kind = if is_inline { "inline" } else { "attachment" };
    let plain = name.replace(
        |character| !matches!(character, ' '..='~') || "\"\\%;".contains(character),
        "_",
    );
    match name {
        "" => kind.to_owned(),
        _ if plain == name => format!("{kind}; filename=\"{name}\""),
        _ => {
            format!(
                "{kind}; filename=\"{plain}\"; filename*=UTF-8''{}",
                utf8_percent_encode(name, COMPONENT)
            )
        }
    }
}

//! The parser of `multipart/form-data` (RFC 7578), which reads a form part by part as it arrives.
//!
//! It also takes lines that end in LF alone, as in a form that was typed by hand. The `multer` crate refuses those.

use super::media_type::MediaType;
use super::{charset, disposition};
use crate::{Body, Bytes, Error, Result};
use bytes::Buf;
use encoding_rs::UTF_8;
use memchr::memmem::Finder;

const MAX_HEAD_BYTES: usize = 16 << 10;

/// The most white space that may follow a boundary. It needs a limit, since all of it is buffered until the line ends.
const MAX_PADDING_BYTES: usize = 1 << 10;

pub(crate) struct PartStream {
    body: Body,
    delimiter: Finder<'static>,
    buffer: Bytes,
    /// The start of this part's content, which was read with its headers.
    ahead: Bytes,
    is_in_part: bool,
    has_crlf: bool,
    /// How many parts have been begun.
    pub(crate) count: usize,
}

impl PartStream {
    /// The delimiter between parts, if `content_type` is that of a multipart form.
    pub(crate) fn delimiter(content_type: Option<&str>) -> Result<Option<String>> {
        let media = MediaType::parse(content_type.unwrap_or_default());
        (media.essence == "multipart/form-data")
            .then(|| delimiter(&media))
            .transpose()
    }

    /// The stream starts in the preamble, the content that comes before the first part.
    pub(crate) fn new(delimiter: &str, body: Body) -> Self {
        let delimiter = Finder::new(delimiter).into_owned();
        let buffer = Bytes::from("\n");
        Self {
            body,
            delimiter,
            buffer,
            ahead: Bytes::new(),
            is_in_part: true,
            has_crlf: false,
            count: 0,
        }
    }

    /// For a form that has all arrived. Its parts are slices of it, and not copies.
    pub(super) fn of_whole(delimiter: &str, form: Bytes) -> Self {
        let mut parts = Self::new(delimiter, Body::default());
        // At the very start, a delimiter has no newline before it.
        match form.strip_prefix(&delimiter.as_bytes()[1..]) {
            Some(rest) if ends_delimiter(rest) => {
                parts.buffer = form.slice_ref(rest);
                parts.is_in_part = false;
            }
            _ => parts.buffer = form,
        }
        parts
    }

    /// The next part's headers, both parsed and as raw bytes. The previous part must have been read to its end.
    pub(crate) async fn next_part(&mut self) -> Result<Option<(Head, Bytes)>> {
        let Some(line_end) =
            memchr::memchr(b'\n', &self.buffer).filter(|_| !self.buffer.starts_with(b"--"))
        else {
            return Ok(None);
        };
        self.has_crlf = self.buffer.split_to(line_end + 1).ends_with(b"\r\n");
        self.is_in_part = true;
        self.count += 1;
        let mut start = Bytes::new();
        while start.len() < MAX_HEAD_BYTES
            && let Some(chunk) = self.chunk().await?
        {
            append(&mut start, chunk);
            if let Some(head) = Head::parse(&start)? {
                self.ahead = start.split_off(head.length);
                return Ok(Some((head, start)));
            }
        }
        Err(unreadable_head())
    }

    /// More of this part's content, or `None` at its end.
    pub(crate) async fn chunk(&mut self) -> Result<Option<Bytes>> {
        let mut content = std::mem::take(&mut self.ahead);
        while content.is_empty() && self.is_in_part {
            content = self.take_content();
            if content.is_empty() && self.is_in_part {
                let Some(more) = self.body.chunk().await? else {
                    return Err(malformed(match self.count {
                        0 => "the boundary in its Content-Type never occurs",
                        _ => "it ends before its closing boundary",
                    }));
                };
                append(&mut self.buffer, more);
            }
        }
        Ok(Some(content).filter(|content| !content.is_empty()))
    }

    /// The rest of this part's content.
    pub(super) async fn content(&mut self) -> Result<Bytes> {
        let mut content = Bytes::new();
        while let Some(chunk) = self.chunk().await? {
            append(&mut content, chunk);
        }
        Ok(content)
    }

    /// Takes as much of the buffer as cannot be the start of a delimiter.
    fn take_content(&mut self) -> Bytes {
        let length = self.delimiter.needle().len();
        let mut sure = self.buffer.len().saturating_sub(length);
        let mut end = None;
        for at in self.delimiter.find_iter(&self.buffer) {
            let after = &self.buffer[at + length..];
            let may_yet_end = after == b"-"
                || after.len() < MAX_PADDING_BYTES
                    && after.iter().all(|byte| b" \t\r".contains(byte));
            if ends_delimiter(after) {
                end = Some(at);
                break;
            } else if may_yet_end {
                // Also hold back the byte before, which may be the delimiter's CR.
                sure = at.saturating_sub(1);
                break;
            }
        }
        let Some(end) = end else {
            return self.buffer.split_to(sure);
        };
        let mut content = self.buffer.split_to(end);
        self.buffer.advance(length);
        self.is_in_part = false;
        if self.has_crlf && content.ends_with(b"\r") {
            content.truncate(end - 1);
        }
        content
    }
}

/// Copies only if there is something to join.
fn append(bytes: &mut Bytes, more: Bytes) {
    *bytes = if bytes.is_empty() {
        more
    } else {
        [&bytes[..], &more[..]].concat().into()
    };
}

/// What stands between two parts.
pub(super) fn delimiter(media: &MediaType) -> Result<String> {
    let boundary = media
        .parameter("boundary")
        .filter(|boundary| (1..=200).contains(&boundary.len()));
    let boundary = boundary.ok_or_else(|| {
        malformed("its Content-Type names no boundary. Let your client set that header")
    })?;
    Ok(format!("\n--{boundary}"))
}

fn ends_delimiter(after: &[u8]) -> bool {
    after.starts_with(b"--")
        || matches!(
            after.iter().find(|byte| !b" \t\r".contains(byte)),
            Some(b'\n')
        )
}

/// What a part's headers say.
pub(crate) struct Head {
    /// The length of the headers in bytes, including the blank line after them.
    length: usize,
    pub(crate) name: String,
    pub(crate) file_name: Option<String>,
    pub(super) content_type: String,
}

impl Head {
    /// `None` if `part` ends before its headers do.
    fn parse(part: &[u8]) -> Result<Option<Self>> {
        let mut fields = [httparse::EMPTY_HEADER; 16];
        let parsed = httparse::parse_headers(part, &mut fields).map_err(|_| unreadable_head())?;
        let httparse::Status::Complete((length, fields)) = parsed else {
            return Ok(None);
        };
        let header = |name: &str| {
            let field = fields
                .iter()
                .find(|field| field.name.eq_ignore_ascii_case(name));
            field.map_or(Ok("".into()), |field| {
                charset::decode_field(UTF_8, field.value, "A part's header")
            })
        };
        let disposition = header("content-disposition")?;
        let content_type = header("content-type")?.into();
        let disposition = MediaType::parse(&disposition);
        let name = disposition::name(&disposition, "name")?
            .ok_or_else(|| malformed("a part has no name"))?;
        Ok(Some(Self {
            length,
            name,
            file_name: disposition::name(&disposition, "filename")?,
            content_type,
        }))
    }
}

fn unreadable_head() -> Error {
    malformed("a part's headers cannot be read")
}

fn malformed(cause: &str) -> Error {
    Error::bad_request(format!("The multipart form is malformed: {cause}."))
}

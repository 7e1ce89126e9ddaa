//! Tells a file's type from its first bytes. Its name only chooses among types that look alike.

/// How much of a file is looked at.
pub(super) const HEAD_BYTES: usize = 1024;

pub(super) struct Format {
    pub(super) media_type: &'static str,
    /// What people call it, which in lower case is its usual extension.
    pub(super) label: &'static str,
    /// `None` for text.
    signature: Option<fn(&[u8]) -> bool>,
}

const fn binary(
    media_type: &'static str,
    label: &'static str,
    signature: fn(&[u8]) -> bool,
) -> Format {
    Format {
        media_type,
        label,
        signature: Some(signature),
    }
}

const fn text(media_type: &'static str, label: &'static str) -> Format {
    Format {
        media_type,
        label,
        signature: None,
    }
}

/// A set of them is a bit for each, which a live upload's ticket carries. So add to the end. Of those that look alike,
/// the most general comes first.
pub(super) const FORMATS: [Format; 22] = [
    binary("image/jpeg", "JPEG", infer::image::is_jpeg),
    binary("image/png", "PNG", |head| {
        head.starts_with(b"\x89PNG\r\n\x1a\n")
    }),
    binary("image/gif", "GIF", |head| {
        head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
    }),
    binary("image/webp", "WebP", |head| {
        head.starts_with(b"RIFF") && infer::image::is_webp(head)
    }),
    binary("image/avif", "AVIF", infer::image::is_avif),
    binary("image/heif", "HEIC", infer::image::is_heif),
    binary("application/pdf", "PDF", infer::archive::is_pdf),
    binary("video/mp4", "MP4", infer::video::is_mp4),
    binary("video/quicktime", "MOV", |head| {
        head.get(4..12) == Some(b"ftypqt  ")
    }),
    binary("video/webm", "WebM", infer::video::is_webm),
    binary("audio/mpeg", "MP3", |head| {
        infer::audio::is_mp3(head) && !is_text(head)
    }),
    binary("audio/mp4", "M4A", infer::audio::is_m4a),
    binary("audio/ogg", "Ogg", infer::audio::is_ogg),
    binary("audio/wav", "WAV", infer::audio::is_wav),
    binary("application/gzip", "GZ", infer::archive::is_gz),
    binary("application/zip", "ZIP", infer::archive::is_zip),
    binary(
        "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
        "DOCX",
        infer::archive::is_zip,
    ),
    binary(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "XLSX",
        infer::archive::is_zip,
    ),
    text("text/plain", "TXT"),
    text("text/csv", "CSV"),
    text("application/json", "JSON"),
    text("image/svg+xml", "SVG"),
];

pub(super) fn among(set: u32) -> impl Iterator<Item = &'static Format> + Clone {
    FORMATS
        .iter()
        .enumerate()
        .filter(move |(bit, _)| set >> bit & 1 == 1)
        .map(|(_, format)| format)
}

/// The format of the `set` that a file has, if any.
pub(super) fn detect(set: u32, head: &[u8], name: &str) -> Option<&'static Format> {
    let is_signed = |format: &Format| format.signature.is_some_and(|matches| matches(head));
    let is_text = is_text(head) && !FORMATS.iter().any(is_signed);
    let is_picture = || memchr::memmem::find(head, b"<svg").is_some();
    let mut fitting = among(set).filter(|format| match format.signature {
        Some(_) => is_signed(format),
        None => is_text && (format.label != "SVG" || is_picture()),
    });
    let extension = name.rsplit_once('.').unwrap_or_default().1;
    fitting
        .clone()
        .find(|format| format.label.eq_ignore_ascii_case(extension))
        .or_else(|| fitting.next())
}

/// In UTF-16 with its mark, or in any encoding that leaves ASCII's controls alone.
fn is_text(head: &[u8]) -> bool {
    let is_control = |byte: &u8| *byte < b' ' && !b"\t\n\x0c\r\x1a\x1b".contains(byte);
    matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
        || !head.is_empty() && !head.iter().any(is_control)
}

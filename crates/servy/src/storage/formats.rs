//! Tells a file's type from its first bytes. Its name only chooses among types that look alike.

use super::signatures::Head;

pub(super) struct Format {
    pub(super) media_type: &'static str,
    /// What people call it, which in lower case is its usual extension.
    pub(super) label: &'static str,
    fits: fn(&Head) -> bool,
}

const fn format(media_type: &'static str, label: &'static str, fits: fn(&Head) -> bool) -> Format {
    Format {
        media_type,
        label,
        fits,
    }
}

/// A set of formats is a bit mask of indexes into this list, and a live upload's ticket stores such a mask. So add new formats only at
/// the end. Among formats that look alike, the most general comes first.
pub(super) const FORMATS: [Format; 22] = [
    format("image/jpeg", "JPEG", |head| head.is_jpeg()),
    format("image/png", "PNG", |head| head.is_png()),
    format("image/gif", "GIF", |head| head.is_gif()),
    format("image/webp", "WebP", |head| head.is_webp()),
    format("image/avif", "AVIF", |head| head.is_avif()),
    format("image/heif", "HEIC", |head| head.is_heif()),
    format("application/pdf", "PDF", |head| head.is_pdf()),
    format("video/mp4", "MP4", |head| head.is_mp4()),
    format("video/quicktime", "MOV", |head| head.is_mov()),
    format("video/webm", "WebM", |head| head.is_webm()),
    format("audio/mpeg", "MP3", |head| head.is_mp3()),
    format("audio/mp4", "M4A", |head| head.is_m4a()),
    format("audio/ogg", "Ogg", |head| head.is_ogg_audio()),
    format("audio/wav", "WAV", |head| head.is_wav()),
    format("application/gzip", "GZ", |head| head.is_gzip()),
    format("application/zip", "ZIP", |head| head.is_zip()),
    format(
        "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
        "DOCX",
        |head| head.is_docx(),
    ),
    format(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "XLSX",
        |head| head.is_xlsx(),
    ),
    format("text/plain", "TXT", |head| head.is_text()),
    format("text/csv", "CSV", |head| head.is_text()),
    format("application/json", "JSON", |head| head.is_json()),
    format("image/svg+xml", "SVG", |head| head.is_svg()),
];

pub(super) fn among(set: u32) -> impl Iterator<Item = &'static Format> + Clone {
    FORMATS
        .iter()
        .enumerate()
        .filter(move |(bit, _)| set >> bit & 1 == 1)
        .map(|(_, format)| format)
}

/// The format of the `set` that a file has, if any.
pub(super) fn detect(set: u32, bytes: &[u8], name: &str) -> Option<&'static Format> {
    let head = Head::new(bytes, name);
    let fitting: Vec<_> = among(set).filter(|format| (format.fits)(&head)).collect();
    let named = fitting
        .iter()
        .find(|format| head.has_extension(format.label));
    named.or(fitting.first()).copied()
}

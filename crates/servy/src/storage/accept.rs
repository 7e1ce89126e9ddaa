use super::formats::{self, FORMATS};
use serde::{Deserialize, Serialize};

const MEGABYTE: u64 = 1_000_000;

/// Which files an upload takes. By default that is one, of up to 10 MB.
///
/// A file's type is told from its bytes, and never from what the client claims. That shows what it starts as, and not
/// that the rest is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accept {
    /// A bit for each format. Empty for anything at all.
    formats: u32,
    // These two keep the names under which they are stored.
    #[serde(rename = "most_bytes")]
    pub(crate) max_bytes: u64,
    #[serde(rename = "most_files")]
    pub(crate) max_files: usize,
}

impl Accept {
    /// Any file.
    pub const fn anything() -> Self {
        Self {
            formats: 0,
            max_bytes: 10 * MEGABYTE,
            max_files: 1,
        }
    }

    /// JPEG, PNG, GIF and WebP, which every browser shows.
    pub const fn images() -> Self {
        Self {
            formats: 0b1111,
            ..Self::anything()
        }
    }

    /// Files of these types, each given as a media type or by its name: JPEG, PNG, GIF, WebP, AVIF, HEIC, SVG, PDF, MP4,
    /// MOV, WebM, MP3, M4A, Ogg, WAV, GZ, ZIP, DOCX, XLSX, TXT, CSV or JSON. The last three are any text, and DOCX and XLSX
    /// any ZIP file.
    ///
    /// # Panics
    /// If a type is none of these.
    #[track_caller]
    pub fn types(types: &[&str]) -> Self {
        let mut formats = 0;
        for wanted in types {
            let is_named = |format: &formats::Format| {
                [format.media_type, format.label]
                    .iter()
                    .any(|it| it.eq_ignore_ascii_case(wanted))
            };
            let Some(bit) = FORMATS.iter().position(is_named) else {
                panic!(
                    "Servy cannot tell the type {wanted} from a file's bytes. Accept::types lists those that it can"
                )
            };
            formats |= 1 << bit;
        }
        assert!(formats != 0, "name a type, or use Accept::anything");
        Self {
            formats,
            ..Self::anything()
        }
    }

    /// Lets each file have this many million bytes.
    pub const fn up_to_mb(self, megabytes: u64) -> Self {
        self.up_to_bytes(megabytes.saturating_mul(MEGABYTE))
    }

    /// Lets each file have this many bytes.
    pub const fn up_to_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Takes this many files.
    pub const fn up_to_files(self, max_files: usize) -> Self {
        Self { max_files, ..self }
    }

    /// The value for a file input's `accept` attribute, which narrows what the browser offers. Empty for anything.
    pub fn attribute(&self) -> String {
        let both = |format: &formats::Format| {
            format!(
                "{},.{}",
                format.media_type,
                format.label.to_ascii_lowercase()
            )
        };
        formats::among(self.formats)
            .map(both)
            .collect::<Vec<_>>()
            .join(",")
    }

    /// The type of a file that starts with `head`, or why it is refused.
    pub(super) fn type_of(&self, head: &[u8], name: &str) -> Result<&'static str, String> {
        if self.formats == 0 {
            return Ok(formats::detect(u32::MAX, head, name)
                .map_or("application/octet-stream", |it| it.media_type));
        }
        formats::detect(self.formats, head, name)
            .map(|format| format.media_type)
            .ok_or_else(|| {
                let mut labels: Vec<_> = formats::among(self.formats)
                    .map(|format| format.label)
                    .collect();
                let last = labels.pop().unwrap_or_default();

                if head.is_empty() {
                    "is empty".into()
                } else if labels.is_empty() {
                    crate::t!("must be a {kind} file", kind = last)
                } else {
                    crate::t!(
                        "must be a {kinds} or {last} file",
                        kinds = labels.join(", "),
                        last = last
                    )
                }
            })
    }

    pub(crate) fn too_large(&self) -> String {
        let units = [(MEGABYTE, "MB"), (1000, "KB"), (1, "bytes")];
        let (size, unit) = units
            .into_iter()
            .find(|(size, _)| self.max_bytes.is_multiple_of(*size))
            .unwrap_or(units[2]);
        crate::t!(
            "must be at most {size} {unit}",
            size = self.max_bytes / size,
            unit = unit
        )
    }

    pub(crate) fn too_many(&self) -> String {
        match self.max_files {
            1 => crate::t!("takes only one file"),
            most => crate::t!("takes at most {most} files", most = most),
        }
    }
}

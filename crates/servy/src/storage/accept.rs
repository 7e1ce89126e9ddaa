use super::formats::{self, FORMATS};
use serde::{Deserialize, Serialize};

const MEGABYTE: u64 = 1_000_000;

/// The types, size and number of files that an upload accepts. The default limit is one file of up to 10 MB.
///
/// A file's type is detected from its first bytes, and never taken from the type that the client claims. The check shows that the file
/// starts like a file of that type, but not that the rest of the file is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accept {
    /// A bit for each accepted format. Zero accepts any file.
    formats: u32,
    // These two keep the names under which they are stored.
    #[serde(rename = "most_bytes")]
    pub(crate) max_bytes: u64,
    #[serde(rename = "most_files")]
    pub(crate) max_files: usize,
}

impl Accept {
    /// Accepts files of any type.
    pub const fn anything() -> Self {
        Self {
            formats: 0,
            max_bytes: 10 * MEGABYTE,
            max_files: 1,
        }
    }

    /// Accepts JPEG, PNG, GIF and WebP, which every browser can display.
    pub const fn images() -> Self {
        Self {
            formats: 0b1111,
            ..Self::anything()
        }
    }

    /// Accepts files of these types. Give each type as a media type, or by one of these names: JPEG, PNG, GIF, WebP, AVIF, HEIC, SVG,
    /// PDF, MP4, MOV, WebM, MP3, M4A, Ogg, WAV, GZ, ZIP, DOCX, XLSX, TXT, CSV or JSON.
    ///
    /// TXT and CSV accept any text. JSON accepts text whose first 8 KiB are valid as JSON or JSON Lines. DOCX and XLSX accept a ZIP file
    /// whose first entries are those of a Word or an Excel document. If the first 8 KiB do not show which it is, the file's extension
    /// decides.
    ///
    /// # Panics
    /// If a type is not in that list.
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

    /// Sets the size limit of each file, in megabytes of 1,000,000 bytes.
    pub const fn up_to_mb(self, megabytes: u64) -> Self {
        self.up_to_bytes(megabytes.saturating_mul(MEGABYTE))
    }

    /// Sets the size limit of each file, in bytes.
    pub const fn up_to_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Sets how many files are accepted.
    pub const fn up_to_files(self, max_files: usize) -> Self {
        Self { max_files, ..self }
    }

    /// The value for a file input's `accept` attribute, which narrows the files that the browser offers. It is empty if any type is
    /// accepted.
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

use super::files::FileMetadata;
use crate::characters::is_control_or_bidi;
use serde::{Deserialize, Serialize};
use std::time::{Duration, SystemTime};

/// What most file systems allow.
const MAX_NAME_BYTES: usize = 255;

/// The metadata of a stored file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File(pub(crate) FileMetadata);

impl File {
    /// The key under which the file is stored.
    pub fn key(&self) -> &str {
        &self.0.key
    }

    /// The file's size in bytes.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// The file's media type.
    pub fn content_type(&self) -> &str {
        &self.0.content_type
    }

    /// The name under which a browser saves the file, if the file was given a name.
    pub fn name(&self) -> Option<&str> {
        Some(&*self.0.name).filter(|name| !name.is_empty())
    }

    /// The file's entity tag, including its quotes. The tag changes when the content changes.
    pub fn etag(&self) -> &str {
        &self.0.etag
    }

    /// When the file was written to this storage.
    pub fn stored_at(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_millis(self.0.stored_at)
    }
}

/// Describes a file for [`Storage::put`](super::Storage::put): its key, and optionally its media type and its name.
#[derive(Clone, Debug)]
pub struct NewFile {
    pub(super) key: String,
    pub(super) content_type: Option<String>,
    pub(super) name: String,
}

impl NewFile {
    /// Describes a file that has no name, and whose type is detected from its first bytes.
    pub fn new(key: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            content_type: None,
            name: String::new(),
        }
    }

    /// Sets the file's media type. A malformed type is ignored, and the type is then detected from the file's bytes.
    pub fn with_type(self, content_type: &str) -> Self {
        Self {
            content_type: is_media_type(content_type).then(|| content_type.trim().to_owned()),
            ..self
        }
    }

    /// Sets the name under which a browser saves the file. You can pass any text: folders and control characters are removed, and the
    /// name is cut to 255 bytes.
    pub fn with_name(self, name: &str) -> Self {
        Self {
            name: clean_name(name),
            ..self
        }
    }
}

impl<K: Into<String>> From<K> for NewFile {
    fn from(key: K) -> Self {
        Self::new(key)
    }
}

pub(crate) fn clean_name(path: &str) -> String {
    let name = path
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or_default()
        .replace(is_control_or_bidi, "");
    let name = name.trim();
    let extension = name.rfind('.').map_or("", |dot| &name[dot..]);
    let extension = if extension.len() <= 16 { extension } else { "" };
    let stem = &name[..name.len() - extension.len()];
    [
        &stem[..stem.floor_char_boundary(MAX_NAME_BYTES - extension.len())],
        extension,
    ]
    .concat()
}

pub(crate) fn is_media_type(content_type: &str) -> bool {
    let (kind, subtype) = content_type
        .split(';')
        .next()
        .and_then(|it| it.trim().split_once('/'))
        .unwrap_or_default();
    let is_plain = content_type.len() <= 255
        && content_type
            .bytes()
            .all(|byte| matches!(byte, b' '..=b'~') && byte != b',');
    is_plain
        && [kind, subtype]
            .into_iter()
            .all(crate::message::headers::is_token)
}

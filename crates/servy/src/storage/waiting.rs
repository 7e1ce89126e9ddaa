//! Uploads that wait for the application to save them. Each upload's temporary key starts with its expiry time.

use super::{File, Storage};
use crate::crypto::{hex, hex_word};
use crate::{Body, Error, Host, Result, StatusCode};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const PREFIX: &str = ".servy/uploads/";

/// Long enough to fill in a form.
pub(crate) const LIFETIME_MS: u64 = 2 * 3_600_000;

/// Well below the calls that the edge allows a request.
const MAX_BATCH_SIZE: usize = 200;

/// An uploaded file that has arrived completely and passed its checks. The file is deleted unless you [save](Self::save) it.
#[must_use = "it is removed unless it is saved"]
pub struct Uploaded {
    pub(super) storage: Storage,
    file: File,
    pub(super) delete_on_drop: bool,
}

impl Uploaded {
    /// A live view's upload is not deleted on drop, and stays until it is swept. An event that fails leaves the view as it was, so the
    /// view may still need the file.
    pub(crate) fn new(storage: Storage, file: File, delete_on_drop: bool) -> Self {
        Self {
            storage,
            file,
            delete_on_drop,
        }
    }

    /// The file name that the client gave, without any folders. Treat it as untrusted input.
    pub fn name(&self) -> Option<&str> {
        self.file.name()
    }

    /// The file's size in bytes.
    pub fn size(&self) -> u64 {
        self.file.size()
    }

    /// The file's media type, as detected from its bytes.
    pub fn content_type(&self) -> &str {
        self.file.content_type()
    }

    /// The file's content, as a stream.
    pub async fn body(&self) -> Result<Body> {
        Ok(self
            .storage
            .files()?
            .get(
                self.file.key(),
                Some(0..self.size()).filter(|range| !range.is_empty()),
            )
            .await?
            .ok_or_else(gone)?
            .1)
    }

    /// Stores the file permanently under `key`, with its name and its type.
    pub async fn save(mut self, key: &str) -> Result<File> {
        let saved = self
            .storage
            .files_for(key)?
            .rename(self.file.key(), key, self.file.size())
            .await?;
        self.delete_on_drop = false;
        saved.map(File).ok_or_else(gone)
    }

    pub(super) async fn discard(mut self) -> Result<()> {
        self.delete_on_drop = false;
        self.storage.files()?.delete(self.file.key()).await
    }
}

impl Drop for Uploaded {
    fn drop(&mut self) {
        if self.delete_on_drop {
            remove_soon(&self.storage.host, self.file.key().to_owned());
        }
    }
}

impl std::fmt::Debug for Uploaded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.fmt(f)
    }
}

fn gone() -> Error {
    Error::new(
        StatusCode::GONE,
        "The upload has waited too long. Choose the file again.",
    )
}

pub(crate) fn new_key(host: &Host) -> String {
    [
        &stem(host.unix_millis() + LIFETIME_MS),
        "-",
        &hex(&host.random::<16>()),
    ]
    .concat()
}

fn stem(millis: u64) -> String {
    [PREFIX, &hex_word(millis, false)].concat()
}

pub(crate) fn has_expired(host: &Host, key: &str) -> bool {
    *key < *stem(host.unix_millis())
}

pub(crate) fn remove_soon(host: &Host, key: String) {
    let storage = host.storage();
    host.spawn(async move { storage.files()?.delete(&key).await });
}

/// Deletes expired uploads, and returns whether any uploads remain.
pub(crate) async fn sweep(host: &Host) -> Result<bool> {
    let files = host.storage().files()?;
    let found = files.list(PREFIX, "", MAX_BATCH_SIZE).await?;
    for metadata in &found {
        if !has_expired(host, &metadata.key) {
            return Ok(true);
        }
        files.delete(&metadata.key).await?;
    }
    Ok(found.len() == MAX_BATCH_SIZE)
}

#[derive(Default)]
struct NextSweep(AtomicU64);

/// A request deletes its own unsaved uploads, so this sweep is only for the uploads of a request that was killed.
pub(super) fn sweep_if_due(host: &Host) {
    let next = host.shared::<NextSweep>();
    let now = host.unix_millis();
    let own = host.clone();
    if now >= next.0.load(Relaxed) {
        next.0.store(now + LIFETIME_MS, Relaxed);
        host.spawn(async move { sweep(&own).await.map(drop) });
    }
}

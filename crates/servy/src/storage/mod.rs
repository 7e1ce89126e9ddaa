//! Stores files, accepts uploads, and serves downloads.
//!
//! At the edge (in a Cloudflare Worker) the files are in an R2 bucket. In the native build they are in a folder, and in tests they are in
//! memory.
//!
//! ```
//! use servy::storage::Accept;
//! use servy::{App, Conv, Router, test::Client};
//!
//! let router = Router::new()
//!     .post("/photo", async |conv: &mut Conv| {
//!         let photo = conv.upload("photo", Accept::images().up_to_mb(10)).await?;
//!         photo.save("photos/baloo").await?;
//!         conv.redirect("/photo")
//!     })
//!     .get("/photo", async |conv: &mut Conv| conv.send_file("photos/baloo").await);
//! let client = Client::new(App::new(router).with_storage());
//! let upload = |bytes: &[u8]| client.browser().submit_files("/photo", &[], &[("photo", "Baloo.gif", bytes)]);
//! assert_eq!(upload(b"<html>").text(), "photo must be a JPEG, PNG, GIF or WebP file.");
//! assert_eq!(upload(b"GIF89a...").status(), 303);
//! assert_eq!(client.get("/photo").header("content-type"), Some("image/gif"));
//! ```
//!
//! - Each file has a key, which is any text of 1 to 1,024 bytes that does not start with `.servy/`. A key is not a path: `a/../b` and `b`
//!   are different keys.
//! - Writes are atomic: a file appears whole or not at all, and replaces any file that had the same key.
//! - At the edge the R2 binding is named `FILES`.

mod accept;
pub(crate) mod checked_writer;
pub(crate) mod file;
pub(crate) mod files;
mod formats;
mod image;
mod links;
pub(crate) mod serve;
mod signatures;
mod upload;
pub(crate) mod waiting;

use files::Length;

pub use accept::Accept;
pub use file::{File, NewFile};
pub use image::CleanImage;
pub use links::SignedFiles;
pub use upload::Uploads;
pub use waiting::Uploaded;

use crate::{App, Body, Error, Host, Result, Setup};
use checked_writer::CheckedWriter;
use files::Files;
use std::{ops::Range, rc::Rc};

/// Where Servy keeps files of its own, which no list or backup shows.
pub(crate) const OWN: &str = ".servy/";

const MAX_KEY_BYTES: usize = 1024;

/// As many as R2 gives at once.
const MAX_FILES_PER_LIST: usize = 1000;

/// A marker in the setup of an application that has storage.
#[derive(Default)]
pub(crate) struct Enabled;

impl Setup {
    pub(crate) fn storage(&mut self) {
        self.parts.get_or_default::<Enabled>();
    }
}

impl App {
    /// Gives the application [storage](crate::storage).
    pub fn with_storage(mut self) -> Self {
        self.setup.storage();
        self
    }
}

/// A handle for reading and writing the application's files. Get it from [`Host::storage`].
#[derive(Clone)]
pub struct Storage {
    host: Host,
}

impl Host {
    /// Returns the application's file storage. The application must have been built with [`App::with_storage`].
    pub fn storage(&self) -> Storage {
        Storage { host: self.clone() }
    }
}

impl Storage {
    /// Whether files can be stored. This is false in a Worker that has no R2 bucket, and all other operations on storage then fail.
    pub fn is_available(&self) -> bool {
        self.files().is_ok()
    }

    pub(crate) fn files(&self) -> Result<Rc<dyn Files>> {
        let remedy = match self.host.runtime().environment().part::<Enabled>() {
            Some(_) => match self.host.capability() {
                Some(files) => return Ok(files),
                None => "wrangler.toml binds no R2 bucket as FILES",
            },
            None => "the application has no storage. Add it with App::with_storage",
        };
        Err(Error::internal(remedy))
    }

    fn files_for(&self, key: &str) -> Result<Rc<dyn Files>> {
        if !is_key(key) {
            return Err(Error::bad_request(
                "A file's key must have 1 to 1,024 bytes, and not start with .servy/.",
            ));
        }
        self.files()
    }

    /// Streams `body` into a file. `file` is a key, or a [`NewFile`] if you also want to set a type or a name. If reading the body fails,
    /// storage is left unchanged.
    pub async fn put(&self, file: impl Into<NewFile>, body: impl Into<Body>) -> Result<File> {
        let file = file.into();
        self.files_for(&file.key)?;
        self.put_anywhere(file, body.into()).await
    }

    pub(crate) async fn put_anywhere(&self, file: NewFile, body: Body) -> Result<File> {
        let length = body
            .untouched()
            .map_or(Length::Unknown, |(length, _)| Length::Exact(length));
        let accept = Accept::anything().up_to_bytes(u64::MAX);
        Ok(CheckedWriter::new(self, file, accept, length)?
            .take_all(body)
            .await?)
    }

    /// Returns the file's metadata, or `None` if no file has this key.
    pub async fn head(&self, key: &str) -> Result<Option<File>> {
        Ok(if is_key(key) {
            self.files()?.head(key).await?.map(File)
        } else {
            None
        })
    }

    /// Returns the file's metadata, and its content as a stream.
    pub async fn get(&self, key: &str) -> Result<Option<(File, Body)>> {
        self.open(key, None).await
    }

    /// Returns the file's metadata, and the bytes in `range`. The range is cut off at the end of the file.
    pub async fn get_range(&self, key: &str, range: Range<u64>) -> Result<Option<(File, Body)>> {
        loop {
            let Some(seen) = self.head(key).await? else {
                return Ok(None);
            };
            let range = range.start..range.end.min(seen.size());
            if range.is_empty() {
                return Ok(Some((seen, Body::default())));
            }
            match self.open(key, Some(range)).await? {
                Some((file, _)) if file.etag() != seen.etag() => {}
                found => return Ok(found),
            }
        }
    }

    async fn open(&self, key: &str, range: Option<Range<u64>>) -> Result<Option<(File, Body)>> {
        let found = if is_key(key) {
            self.files()?.get(key, range).await?
        } else {
            None
        };
        Ok(found.map(|(metadata, body)| (File(metadata), body)))
    }

    /// Removes the file, if there is one.
    pub async fn delete(&self, key: &str) -> Result<()> {
        if is_key(key) {
            self.files()?.delete(key).await
        } else {
            Ok(())
        }
    }

    /// Lists up to 1,000 files whose keys start with `prefix`, sorted by the bytes of their keys.
    ///
    /// To get the next batch, pass the last key as `after`. Repeat until the result is empty.
    pub async fn list(&self, prefix: &str, after: Option<&str>) -> Result<Vec<File>> {
        self.list_up_to(prefix, after.unwrap_or_default(), MAX_FILES_PER_LIST)
            .await
    }

    pub(crate) async fn list_up_to(
        &self,
        prefix: &str,
        after: &str,
        limit: usize,
    ) -> Result<Vec<File>> {
        let files = self.files()?;
        let mut after = after.to_owned();
        while prefix.len() <= MAX_KEY_BYTES {
            let mut found = files.list(prefix, &after, limit).await?;
            let Some(last) = found.last() else { break };
            after = last.key.clone();
            found.retain(|metadata| is_key(&metadata.key));
            if !found.is_empty() {
                return Ok(found.into_iter().map(File).collect());
            }
        }
        Ok(Vec::new())
    }
}

pub(crate) fn is_key(key: &str) -> bool {
    (1..=MAX_KEY_BYTES).contains(&key.len()) && !key.starts_with(OWN)
}

//! The traits that a host implements to provide file storage.

#![allow(missing_docs)]

use crate::{Body, Bytes, Result};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::{any::Any, ops::Range};

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileMetadata {
    pub key: String,
    pub content_type: String,
    /// Empty for none.
    pub name: String,
    pub size: u64,
    /// With its quotes.
    pub etag: String,
    /// In milliseconds since 1970.
    pub stored_at: u64,
}

/// What is known of a file's length before it is written. R2 accepts a stream only if it is told the length first. So a file of unknown
/// length must be buffered in memory, five megabytes at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Unknown,
    Exact(u64),
    /// An upper bound. The file will only be renamed or read by range, so the host may pad it to this length.
    Padded(u64),
    /// Like `Padded`, for a file that is probably only a little shorter than the bound.
    Nearly(u64),
}

pub trait Files {
    /// Begins a file with this key, type and name.
    fn create(&self, metadata: FileMetadata, length: Length) -> Box<dyn FileWriter>;
    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>>;
    /// The caller has checked that the range was within the file. If the file has changed since, the body's content is unspecified.
    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>>;
    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()>;
    /// `None` if there is no file at `from`. The `size` is the one that its writer gave, which leaves any padding out.
    fn rename<'a>(
        &'a self,
        from: &'a str,
        to: &'a str,
        size: u64,
    ) -> Work<'a, Option<FileMetadata>>;
    /// Fewer than `limit` only if there are no more.
    fn list<'a>(
        &'a self,
        prefix: &'a str,
        after: &'a str,
        limit: usize,
    ) -> Work<'a, Vec<FileMetadata>>;
}

/// Writes one file. Dropping the writer before `finish` leaves nothing in storage.
pub trait FileWriter {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()>;
    /// Writes the rest of a body directly from its `source`, which this host attached to the body, and returns the number of bytes
    /// written. Returns `None` if the host cannot do that, and the caller must then read the body as usual.
    fn write_rest(&mut self, _source: &dyn Any) -> Option<Work<'_, u64>> {
        None
    }
    fn finish(self: Box<Self>) -> Work<'static, FileMetadata>;
}

//! What a host implements.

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

/// What is known of a file's length before it is written. R2 takes a stream only of a length that it is told first, and so must
/// hold a file of unknown length in memory, five megabytes at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Unknown,
    Exact(u64),
    /// At most this. The file is only ever renamed, or read by its range, so the host may pad it.
    Padded(u64),
    /// The same, for a file that is probably little shorter.
    Nearly(u64),
}

pub trait Files {
    /// Begins a file with this key, type and name.
    fn create(&self, metadata: FileMetadata, length: Length) -> Box<dyn FileWriter>;
    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>>;
    /// The range was within the file when it was last seen. If it is no longer, the body may be any.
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

/// Dropping it leaves nothing behind.
pub trait FileWriter {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()>;
    /// Writes the rest of a body straight from the `source` that this host gave it, and gives that rest's length. `None` if it
    /// cannot, and the body is to be read as usual.
    fn write_rest(&mut self, _source: &dyn Any) -> Option<Work<'_, u64>> {
        None
    }
    fn finish(self: Box<Self>) -> Work<'static, FileMetadata>;
}

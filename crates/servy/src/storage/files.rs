//! What a host implements.

#![allow(missing_docs)]

use crate::{Body, Bytes, Result};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::ops::Range;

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

pub trait Files {
    /// Begins a file with this key, type and name.
    fn create(&self, metadata: FileMetadata) -> Box<dyn FileWriter>;
    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>>;
    /// The range was within the file when it was last seen. If it is no longer, the body may be any.
    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>>;
    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()>;
    /// `None` if there is no file at `from`.
    fn rename<'a>(&'a self, from: &'a str, to: &'a str) -> Work<'a, Option<FileMetadata>>;
    /// Empty only if there are no more.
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
    fn finish(self: Box<Self>) -> Work<'static, FileMetadata>;
}

//! Wraps file storage so that it makes the calls that R2 would get, and each call can be counted, delayed or failed.

use crate::storage::files::{FileMetadata, FileWriter, Files, Length};
use crate::{Body, Bytes, Result};
use futures_util::future::LocalBoxFuture;
use std::ops::Range;
use std::rc::Rc;

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum FileCall {
    Put,
    Get,
    Head,
    Delete,
    List,
}

/// The hook that wraps each call: the cost meter's ledger, or a simulation's faults.
pub(crate) trait Passage: Clone + 'static {
    /// `work` does nothing until it is polled.
    fn pass<'a, T: 'a>(&self, call: FileCall, key: &str, work: Work<'a, T>) -> Work<'a, T>;
}

pub(crate) struct FilesThrough<P> {
    pub(crate) passage: P,
    pub(crate) files: Rc<dyn Files>,
}

impl<P: Passage> Files for FilesThrough<P> {
    fn create(&self, metadata: FileMetadata, length: Length) -> Box<dyn FileWriter> {
        Box::new(Writer {
            passage: self.passage.clone(),
            key: metadata.key.clone(),
            writer: self.files.create(metadata, length),
        })
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>> {
        let work = Box::pin(async { self.files.head(key).await });
        self.passage.pass(FileCall::Head, key, work)
    }

    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>> {
        let work = Box::pin(async { self.files.get(key, range).await });
        self.passage.pass(FileCall::Get, key, work)
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        let work = Box::pin(async { self.files.delete(key).await });
        self.passage.pass(FileCall::Delete, key, work)
    }

    /// R2 cannot rename, so the edge copies the file and deletes the old one.
    fn rename<'a>(
        &'a self,
        from: &'a str,
        to: &'a str,
        size: u64,
    ) -> Work<'a, Option<FileMetadata>> {
        Box::pin(async move {
            let Some((metadata, body)) = self.get(from, None).await? else {
                return Ok(None);
            };
            let key = to.to_owned();
            let mut copy = self.create(FileMetadata { key, ..metadata }, Length::Exact(size));
            copy.write(body.collect().await?).await?;
            let stored = copy.finish().await?;
            self.delete(from).await?;
            Ok(Some(stored))
        })
    }

    fn list<'a>(
        &'a self,
        prefix: &'a str,
        after: &'a str,
        limit: usize,
    ) -> Work<'a, Vec<FileMetadata>> {
        let work = Box::pin(async move { self.files.list(prefix, after, limit).await });
        self.passage.pass(FileCall::List, prefix, work)
    }
}

struct Writer<P> {
    passage: P,
    key: String,
    writer: Box<dyn FileWriter>,
}

impl<P: Passage> FileWriter for Writer<P> {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        self.writer.write(chunk)
    }

    fn finish(self: Box<Self>) -> Work<'static, FileMetadata> {
        let Self {
            passage,
            key,
            writer,
        } = *self;
        passage.pass(
            FileCall::Put,
            &key,
            Box::pin(async { writer.finish().await }),
        )
    }
}

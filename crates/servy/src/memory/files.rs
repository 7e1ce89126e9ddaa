use crate::storage::files::{FileMetadata, FileWriter, Files, Length};
use crate::{Body, Bytes, Result, entity_tag};
use futures_util::future::LocalBoxFuture;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::{cell::RefCell, future::ready, ops::Range};

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone)]
pub(crate) struct MemoryFiles {
    /// Gives the time in milliseconds since 1970.
    clock: Rc<dyn Fn() -> u64>,
    by_key: Rc<RefCell<BTreeMap<String, (FileMetadata, Bytes)>>>,
}

impl MemoryFiles {
    pub(crate) fn new(clock: impl Fn() -> u64 + 'static) -> Self {
        Self {
            clock: Rc::new(clock),
            by_key: Rc::default(),
        }
    }

    fn find(&self, key: &str) -> Option<(FileMetadata, Bytes)> {
        self.by_key.borrow().get(key).cloned()
    }

    fn remove(&self, key: &str) -> Option<(FileMetadata, Bytes)> {
        self.by_key.borrow_mut().remove(key)
    }

    fn insert(&self, metadata: FileMetadata, bytes: Bytes) -> FileMetadata {
        let metadata = FileMetadata {
            size: bytes.len() as u64,
            etag: entity_tag(&bytes),
            stored_at: (self.clock)(),
            ..metadata
        };
        self.by_key
            .borrow_mut()
            .insert(metadata.key.clone(), (metadata.clone(), bytes));
        metadata
    }
}

impl Files for MemoryFiles {
    fn create(&self, metadata: FileMetadata, _: Length) -> Box<dyn FileWriter> {
        Box::new(Writer {
            files: self.clone(),
            metadata,
            bytes: Vec::new(),
        })
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>> {
        Box::pin(ready(Ok(self.find(key).map(|(metadata, _)| metadata))))
    }

    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>> {
        Box::pin(ready(Ok(self.find(key).map(|(metadata, bytes)| {
            let range = range
                .filter(|range| range.end <= metadata.size)
                .unwrap_or(0..metadata.size);
            let part = bytes.slice(range.start as usize..range.end as usize);
            (
                metadata,
                Body::from(part).sized(range.end - range.start, None),
            )
        }))))
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        self.remove(key);
        Box::pin(ready(Ok(())))
    }

    fn rename<'a>(&'a self, from: &'a str, to: &'a str, _: u64) -> Work<'a, Option<FileMetadata>> {
        let moved = self.remove(from).map(|(metadata, bytes)| {
            self.insert(
                FileMetadata {
                    key: to.to_owned(),
                    ..metadata
                },
                bytes,
            )
        });
        Box::pin(ready(Ok(moved)))
    }

    fn list<'a>(
        &'a self,
        prefix: &'a str,
        after: &'a str,
        limit: usize,
    ) -> Work<'a, Vec<FileMetadata>> {
        let all = self.by_key.borrow();
        let found = all
            .values()
            .map(|(metadata, _)| metadata)
            .filter(|metadata| metadata.key.starts_with(prefix) && *metadata.key > *after);
        Box::pin(ready(Ok(found.take(limit).cloned().collect())))
    }
}

struct Writer {
    files: MemoryFiles,
    metadata: FileMetadata,
    bytes: Vec<u8>,
}

impl FileWriter for Writer {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        self.bytes.extend_from_slice(&chunk);
        Box::pin(ready(Ok(())))
    }

    fn finish(self: Box<Self>) -> Work<'static, FileMetadata> {
        let Self {
            files,
            metadata,
            bytes,
        } = *self;
        Box::pin(ready(Ok(files.insert(metadata, bytes.into()))))
    }
}

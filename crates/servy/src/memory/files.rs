use super::Memory;
use crate::storage::files::{Facts, FileWriter, Files};
use crate::{Body, Bytes, Result, entity_tag};
use futures_util::future::LocalBoxFuture;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::{cell::RefCell, future::ready, ops::Range};

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone)]
pub(super) struct MemoryFiles {
    memory: Weak<Memory>,
    by_key: Rc<RefCell<BTreeMap<String, (Facts, Bytes)>>>,
}

impl MemoryFiles {
    pub(super) fn new(memory: Weak<Memory>) -> Self {
        Self { memory, by_key: Rc::default() }
    }

    fn find(&self, key: &str) -> Option<(Facts, Bytes)> {
        self.by_key.borrow().get(key).cloned()
    }

    fn remove(&self, key: &str) -> Option<(Facts, Bytes)> {
        self.by_key.borrow_mut().remove(key)
    }

    fn insert(&self, facts: Facts, bytes: Bytes) -> Facts {
        let stored_at = self.memory.upgrade().map_or(0, |memory| memory.host().unix_millis());
        let facts = Facts { size: bytes.len() as u64, etag: entity_tag(&bytes), stored_at, ..facts };
        self.by_key.borrow_mut().insert(facts.key.clone(), (facts.clone(), bytes));
        facts
    }
}

impl Files for MemoryFiles {
    fn create(&self, facts: Facts) -> Box<dyn FileWriter> {
        Box::new(Writer { files: self.clone(), facts, bytes: Vec::new() })
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<Facts>> {
        Box::pin(ready(Ok(self.find(key).map(|(facts, _)| facts))))
    }

    fn get<'a>(&'a self, key: &'a str, range: Option<Range<u64>>) -> Work<'a, Option<(Facts, Body)>> {
        Box::pin(ready(Ok(self.find(key).map(|(facts, bytes)| {
            let range = range.filter(|range| range.end <= facts.size).unwrap_or(0..facts.size);
            let part = bytes.slice(range.start as usize..range.end as usize);
            (facts, Body::from(part).sized(range.end - range.start, None))
        }))))
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        self.remove(key);
        Box::pin(ready(Ok(())))
    }

    fn rename<'a>(&'a self, from: &'a str, to: &'a str) -> Work<'a, Option<Facts>> {
        let moved =
            self.remove(from).map(|(facts, bytes)| self.insert(Facts { key: to.to_owned(), ..facts }, bytes));
        Box::pin(ready(Ok(moved)))
    }

    fn list<'a>(&'a self, prefix: &'a str, after: &'a str, most: usize) -> Work<'a, Vec<Facts>> {
        let all = self.by_key.borrow();
        let found = all
            .values()
            .map(|(facts, _)| facts)
            .filter(|facts| facts.key.starts_with(prefix) && *facts.key > *after);
        Box::pin(ready(Ok(found.take(most).cloned().collect())))
    }
}

struct Writer {
    files: MemoryFiles,
    facts: Facts,
    bytes: Vec<u8>,
}

impl FileWriter for Writer {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        self.bytes.extend_from_slice(&chunk);
        Box::pin(ready(Ok(())))
    }

    fn finish(self: Box<Self>) -> Work<'static, Facts> {
        let Self { files, facts, bytes } = *self;
        Box::pin(ready(Ok(files.insert(facts, bytes.into()))))
    }
}

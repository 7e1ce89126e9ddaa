//! Files, in the folder `files`. The disk is never touched on a request's thread.

mod shelf;

use crate::clock::unix_time;
use futures_util::future::LocalBoxFuture;
use futures_util::stream::try_unfold;
use servy::adapter::{self, Facts, FileWriter, Files};
use servy::{Body, Bytes, Error, Result};
use shelf::{Draft, Shelf};
use std::io::{Read, Seek, SeekFrom};
use std::{fs::File, ops::Range, path::Path, sync::Arc};

/// Each read or write is a trip to another thread.
const BLOCK: usize = 256 << 10;

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone)]
pub(crate) struct Storage(Arc<Shelf>);

impl Storage {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        Shelf::open(folder.join("files")).map(Arc::new).map(Self)
    }

    fn with_shelf<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Shelf) -> Result<T> + Send + 'static,
    ) -> Work<'static, T> {
        let shelf = self.0.clone();
        Box::pin(async move { tokio::task::spawn_blocking(move || work(&shelf)).await? })
    }
}

impl Files for Storage {
    fn create(&self, facts: Facts) -> Box<dyn FileWriter> {
        Box::new(Writer { storage: self.clone(), facts, block: Vec::new(), draft: None })
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<Facts>> {
        let key = key.to_owned();
        self.with_shelf(move |shelf| shelf.find(&key))
    }

    fn get<'a>(&'a self, key: &'a str, range: Option<Range<u64>>) -> Work<'a, Option<(Facts, Body)>> {
        let key = key.to_owned();
        Box::pin(async move {
            let Some((facts, mut file)) = self.with_shelf(move |shelf| shelf.read(&key)).await? else {
                return Ok(None);
            };
            let range = range.unwrap_or(0..facts.size);
            file.seek(SeekFrom::Start(range.start))?;
            let length = range.end - range.start;
            Ok(Some((
                facts,
                adapter::sized(Body::from_stream(try_unfold((file, length), next_block)), length, None),
            )))
        })
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        let key = key.to_owned();
        self.with_shelf(move |shelf| shelf.delete(&key))
    }

    fn rename<'a>(&'a self, from: &'a str, to: &'a str) -> Work<'a, Option<Facts>> {
        let from = from.to_owned();
        let to = to.to_owned();
        self.with_shelf(move |shelf| shelf.rename(&from, to, now()))
    }

    fn list<'a>(&'a self, prefix: &'a str, after: &'a str, most: usize) -> Work<'a, Vec<Facts>> {
        let prefix = prefix.to_owned();
        let after = after.to_owned();
        self.with_shelf(move |shelf| shelf.list(&prefix, &after, most))
    }
}

fn now() -> u64 {
    unix_time().as_millis() as u64
}

async fn next_block((mut file, left): (File, u64)) -> Result<Option<(Bytes, (File, u64))>> {
    if left == 0 {
        return Ok(None);
    }
    // Made here, so that it is freed on the thread that made it, and the pool's threads keep no memory.
    let mut block = vec![0; left.min(BLOCK as u64) as usize];
    let read = move || file.read_exact(&mut block).map(|()| (block, file));
    let (block, file) = tokio::task::spawn_blocking(read).await?.map_err(Error::from)?;
    let left = left - block.len() as u64;
    Ok(Some((block.into(), (file, left))))
}

struct Writer {
    storage: Storage,
    facts: Facts,
    block: Vec<u8>,
    draft: Option<Draft>,
}

impl Writer {
    async fn flush(&mut self) -> Result<Draft> {
        let draft = self.draft.take();
        let block = std::mem::take(&mut self.block);
        let (draft, block) =
            self.storage.with_shelf(move |shelf| Ok((shelf.append(draft, &block)?, block))).await?;
        self.block = block;
        self.block.clear();
        Ok(draft)
    }
}

impl FileWriter for Writer {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        Box::pin(async move {
            self.facts.size += chunk.len() as u64;
            for piece in chunk.chunks(BLOCK) {
                self.block.extend_from_slice(piece);
                if self.block.len() >= BLOCK {
                    self.draft = Some(self.flush().await?);
                }
            }
            Ok(())
        })
    }

    fn finish(self: Box<Self>) -> Work<'static, Facts> {
        let Self { storage, facts, block, draft } = *self;
        storage.with_shelf(move |shelf| {
            shelf.keep(shelf.append(draft, &block)?, Facts { stored_at: now(), ..facts })
        })
    }
}

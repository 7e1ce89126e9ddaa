//! Files, in the folder `files`. The disk is never touched on a request's thread.

mod disk_store;

use crate::clock::unix_time;
use crate::open_files::{OpenFile, OpenFiles};
use disk_store::{DiskStore, TempFile};
use futures_util::future::LocalBoxFuture;
use futures_util::stream::{StreamExt, try_unfold};
use servy::adapter::{self, FileMetadata, FileWriter, Files, Length};
use servy::{Body, Bytes, Error, Result};
use std::io::{Read, Seek, SeekFrom};
use std::{fs::File, ops::Range, path::Path, sync::Arc};

/// Each read or write is a trip to another thread.
const BLOCK: usize = 256 << 10;

type Work<'a, T> = LocalBoxFuture<'a, Result<T>>;

#[derive(Clone)]
pub(crate) struct Storage {
    disk_store: Arc<DiskStore>,
    open_files: OpenFiles,
}

impl Storage {
    pub(crate) fn open(folder: &Path, open_files: OpenFiles) -> Result<Self> {
        let disk_store = Arc::new(DiskStore::open(folder.join("files"))?);
        Ok(Self {
            disk_store,
            open_files,
        })
    }

    fn with_disk_store<T: Send + 'static>(
        &self,
        work: impl FnOnce(&DiskStore) -> Result<T> + Send + 'static,
    ) -> Work<'static, T> {
        let disk_store = self.disk_store.clone();
        Box::pin(async move { tokio::task::spawn_blocking(move || work(&disk_store)).await? })
    }
}

impl Files for Storage {
    fn create(&self, metadata: FileMetadata, _: Length) -> Box<dyn FileWriter> {
        Box::new(Writer {
            storage: self.clone(),
            metadata,
            block: Vec::new(),
            temp_file: None,
            open_file: self.open_files.take(),
        })
    }

    fn head<'a>(&'a self, key: &'a str) -> Work<'a, Option<FileMetadata>> {
        let key = key.to_owned();
        self.with_disk_store(move |disk_store| disk_store.find(&key))
    }

    fn get<'a>(
        &'a self,
        key: &'a str,
        range: Option<Range<u64>>,
    ) -> Work<'a, Option<(FileMetadata, Body)>> {
        let key = key.to_owned();
        Box::pin(async move {
            let open_file = self.open_files.take()?;
            let Some((metadata, mut file)) = self
                .with_disk_store(move |disk_store| disk_store.read(&key))
                .await?
            else {
                return Ok(None);
            };
            let range = range.unwrap_or(0..metadata.size);
            file.seek(SeekFrom::Start(range.start))?;
            let length = range.end - range.start;
            let blocks = try_unfold((file, length), next_block).inspect(move |_| {
                let _held_while_reading = &open_file;
            });
            let body = adapter::sized(Body::from_stream(blocks), length, None);
            Ok(Some((metadata, body)))
        })
    }

    fn delete<'a>(&'a self, key: &'a str) -> Work<'a, ()> {
        let key = key.to_owned();
        self.with_disk_store(move |disk_store| disk_store.delete(&key))
    }

    fn rename<'a>(&'a self, from: &'a str, to: &'a str, _: u64) -> Work<'a, Option<FileMetadata>> {
        let from = from.to_owned();
        let to = to.to_owned();
        self.with_disk_store(move |disk_store| disk_store.rename(&from, to, now()))
    }

    fn list<'a>(
        &'a self,
        prefix: &'a str,
        after: &'a str,
        limit: usize,
    ) -> Work<'a, Vec<FileMetadata>> {
        let prefix = prefix.to_owned();
        let after = after.to_owned();
        self.with_disk_store(move |disk_store| disk_store.list(&prefix, &after, limit))
    }
}

fn now() -> u64 {
    unix_time().as_millis() as u64
}

async fn next_block((mut file, left): (File, u64)) -> Result<Option<(Bytes, (File, u64))>> {
    if left == 0 {
        return Ok(None);
    }
    // The buffer is allocated here so that one thread both allocates and frees it, and the pool's threads retain no memory.
    let mut block = vec![0; left.min(BLOCK as u64) as usize];
    let read = move || file.read_exact(&mut block).map(|()| (block, file));
    let (block, file) = tokio::task::spawn_blocking(read)
        .await?
        .map_err(Error::from)?;
    let left = left - block.len() as u64;
    Ok(Some((block.into(), (file, left))))
}

struct Writer {
    storage: Storage,
    metadata: FileMetadata,
    block: Vec<u8>,
    temp_file: Option<TempFile>,
    open_file: Result<OpenFile>,
}

impl Writer {
    async fn flush(&mut self) -> Result<TempFile> {
        let temp_file = self.temp_file.take();
        let block = std::mem::take(&mut self.block);
        let (temp_file, block) = self
            .storage
            .with_disk_store(move |disk_store| Ok((disk_store.append(temp_file, &block)?, block)))
            .await?;
        self.block = block;
        self.block.clear();
        Ok(temp_file)
    }
}

impl FileWriter for Writer {
    fn write(&mut self, chunk: Bytes) -> Work<'_, ()> {
        Box::pin(async move {
            self.open_file.as_ref().map_err(Error::clone)?;
            self.metadata.size += chunk.len() as u64;
            for piece in chunk.chunks(BLOCK) {
                self.block.extend_from_slice(piece);
                if self.block.len() >= BLOCK {
                    self.temp_file = Some(self.flush().await?);
                }
            }
            Ok(())
        })
    }

    fn finish(self: Box<Self>) -> Work<'static, FileMetadata> {
        let Self {
            storage,
            metadata,
            block,
            temp_file,
            open_file,
        } = *self;
        storage.with_disk_store(move |disk_store| {
            let _open_file = open_file?;
            disk_store.keep(
                disk_store.append(temp_file, &block)?,
                FileMetadata {
                    stored_at: now(),
                    ..metadata
                },
            )
        })
    }
}

//! The layout of stored files on disk. A key is never used as a file's name: `index.sqlite` maps the key to a random id, and the content is
//! in `<first two digits>/<id>`.
//!
//! A commit to the index decides whether a file exists. Content that is being added or removed is kept in `unsettled/` until that commit,
//! so recovery after a crash needs to look only there.

use crate::data::{open_database, privacy};
use crate::lock::lock;
use servy::Result;
use servy::adapter::{Database, FileMetadata, Sqlite, Value};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Part of the stored format. The id is the `ETag`, without its quotes.
const TABLE: &str = "CREATE TABLE IF NOT EXISTS files (
    key TEXT PRIMARY KEY, content_type TEXT NOT NULL, name TEXT NOT NULL, size INTEGER NOT NULL,
    id TEXT NOT NULL UNIQUE, stored_at INTEGER NOT NULL
) WITHOUT ROWID";

pub(super) struct DiskStore {
    path: PathBuf,
    /// This lock is also held while content is moved.
    index: Mutex<Sqlite>,
}

/// Content that is being written. Its file is deleted when this is dropped, unless the content has been kept.
pub(super) struct TempFile {
    id: String,
    path: Option<PathBuf>,
    file: File,
}

impl Drop for TempFile {
    fn drop(&mut self) {
        _ = self.path.as_ref().map(fs::remove_file);
    }
}

impl DiskStore {
    pub(super) fn open(path: PathBuf) -> Result<Self> {
        privacy::create_folder(&path.join("unsettled"))?;
        let index = open_database(&path.join("index.sqlite"), Sqlite::open)?;
        index.query(TABLE, &[])?;
        let disk_store = Self {
            path,
            index: Mutex::new(index),
        };
        for entry in fs::read_dir(disk_store.path.join("unsettled"))? {
            disk_store.settle(
                &lock(&disk_store.index),
                &entry?.file_name().to_string_lossy(),
            )?;
        }
        Ok(disk_store)
    }

    pub(super) fn find(&self, key: &str) -> Result<Option<FileMetadata>> {
        find(&lock(&self.index), key)
    }

    /// The opened file stays readable to its end, even if the key is given new content meanwhile.
    pub(super) fn read(&self, key: &str) -> Result<Option<(FileMetadata, File)>> {
        let index = lock(&self.index);
        let Some(metadata) = find(&index, key)? else {
            return Ok(None);
        };
        let file = File::open(self.settled(id_of(&metadata)))
            .or_else(|_| File::open(self.unsettled(id_of(&metadata))))?;
        Ok(Some((metadata, file)))
    }

    pub(super) fn list(
        &self,
        prefix: &str,
        after: &str,
        limit: usize,
    ) -> Result<Vec<FileMetadata>> {
        // UTF-8 never has the byte FF, so the prefix followed by FF sorts after every key with that prefix.
        let condition = "key >= max(?1, ?2) AND key != ?2 AND key < ?1 || CAST(x'ff' AS TEXT) ORDER BY key LIMIT ?3";
        select(
            &lock(&self.index),
            condition,
            &[text(prefix), text(after), Value::Number(limit as f64)],
        )
    }

    pub(super) fn append(&self, temp_file: Option<TempFile>, bytes: &[u8]) -> Result<TempFile> {
        let mut temp_file = temp_file.map_or_else(|| self.new_temp_file(), Ok)?;
        temp_file.file.write_all(bytes)?;
        Ok(temp_file)
    }

    fn new_temp_file(&self) -> Result<TempFile> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(servy::Error::internal)?;
        let id = format!("{:032x}", u128::from_le_bytes(random));
        let path = self.unsettled(&id);
        Ok(TempFile {
            file: privacy::create_file(&path)?,
            id,
            path: Some(path),
        })
    }

    pub(super) fn keep(
        &self,
        mut temp_file: TempFile,
        metadata: FileMetadata,
    ) -> Result<FileMetadata> {
        temp_file.file.sync_all()?;
        sync_folder(&self.path.join("unsettled"))?;
        let index = lock(&self.index);
        let metadata = FileMetadata {
            etag: format!("\"{}\"", temp_file.id),
            ..metadata
        };
        let outcome = self.replace(&index, &metadata.key, Some(&metadata));
        temp_file.path = None;
        self.settle(&index, &temp_file.id)
            .and(outcome)
            .map(|()| metadata)
    }

    pub(super) fn rename(
        &self,
        from: &str,
        key: String,
        stored_at: u64,
    ) -> Result<Option<FileMetadata>> {
        let index = lock(&self.index);
        let Some(metadata) = find(&index, from)? else {
            return Ok(None);
        };
        let metadata = FileMetadata {
            key,
            stored_at,
            ..metadata
        };
        // The column `id` is unique, so this also replaces the row with the old key.
        self.replace(&index, &metadata.key, Some(&metadata))
            .map(|()| Some(metadata))
    }

    pub(super) fn delete(&self, key: &str) -> Result<()> {
        self.replace(&lock(&self.index), key, None)
    }

    fn replace(&self, index: &Sqlite, key: &str, new: Option<&FileMetadata>) -> Result<()> {
        let old = find(index, key)?;
        let old = old.as_ref().map(id_of);
        if let Some(Err(error)) = old.map(|id| fs::rename(self.settled(id), self.unsettled(id)))
            && error.kind() != ErrorKind::NotFound
        {
            return Err(error.into());
        }
        let changed = match new {
            Some(metadata) => {
                let [size, stored_at] =
                    [metadata.size, metadata.stored_at].map(|number| Value::Number(number as f64));
                let row = [
                    text(key),
                    text(&metadata.content_type),
                    text(&metadata.name),
                    size,
                    text(id_of(metadata)),
                    stored_at,
                ];
                index.query(
                    "INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?)",
                    &row,
                )
            }
            None => index.query("DELETE FROM files WHERE key = ?", &[text(key)]),
        };
        old.map_or(Ok(()), |id| self.settle(index, id))
            .and(changed.map(drop))
    }

    /// Moves content into place or removes it, as the index says.
    fn settle(&self, index: &Sqlite, id: &str) -> Result<()> {
        let moved = if select(index, "id = ?", &[text(id)])?.is_empty() {
            fs::remove_file(self.unsettled(id))
        } else {
            let home = self.settled(id);
            privacy::create_folder(&home.with_file_name(""))
                .and_then(|()| fs::rename(self.unsettled(id), home))
        };
        moved.or_else(|error| {
            if error.kind() == ErrorKind::NotFound {
                Ok(())
            } else {
                Err(error.into())
            }
        })
    }

    fn settled(&self, id: &str) -> PathBuf {
        self.path.join(id.get(..2).unwrap_or(id)).join(id)
    }

    fn unsettled(&self, id: &str) -> PathBuf {
        self.path.join("unsettled").join(id)
    }
}

/// Windows cannot open a folder, and has no need to.
fn sync_folder(path: &Path) -> std::io::Result<()> {
    if cfg!(unix) {
        File::open(path)?.sync_all()
    } else {
        Ok(())
    }
}

fn text(text: &str) -> Value<'_> {
    Value::Text(text.into())
}

fn id_of(metadata: &FileMetadata) -> &str {
    metadata.etag.trim_matches('"')
}

fn find(index: &Sqlite, key: &str) -> Result<Option<FileMetadata>> {
    Ok(select(index, "key = ?", &[text(key)])?.pop())
}

fn select(index: &Sqlite, condition: &str, values: &[Value]) -> Result<Vec<FileMetadata>> {
    let rows = index.query(&format!("SELECT * FROM files WHERE {condition}"), values)?;
    let read = |row: &[Value]| match row {
        [
            Value::Text(key),
            Value::Text(content_type),
            Value::Text(name),
            Value::Number(size),
            Value::Text(id),
            Value::Number(at),
        ] => {
            let key = key.to_string();
            let content_type = content_type.to_string();
            let name = name.to_string();
            Ok(FileMetadata {
                key,
                content_type,
                name,
                size: *size as u64,
                etag: format!("\"{id}\""),
                stored_at: *at as u64,
            })
        }
        _ => Err(servy::Error::internal("files/index.sqlite is damaged")),
    };
    rows.values.chunks(6).map(read).collect()
}

//! The actors' part of the data folder: `index.sqlite`, and `actors/<kind>/<key>-<hash>.sqlite`.

use crate::data::{open_database, privacy};
use servy::Result;
use servy::adapter::{Address, Sqlite};
use sha2::{Digest, Sha256};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

/// Its path is empty for an application with no actors.
pub(super) struct Folder {
    pub(super) path: PathBuf,
}

impl Folder {
    pub(super) fn index(&self) -> Result<Sqlite> {
        if self.path.as_os_str().is_empty() {
            Sqlite::in_memory()
        } else {
            open_database(&self.path.join("index.sqlite"), Sqlite::open)
        }
    }

    pub(super) fn has(&self, address: &Address) -> bool {
        self.file(address).exists()
    }

    pub(super) fn open(&self, address: &Address) -> Result<Sqlite> {
        let file = self.file(address);
        privacy::create_folder(&file.with_file_name(""))?;
        open_database(&file, Sqlite::open)
    }

    /// The database must be closed.
    pub(super) fn remove(&self, address: &Address) -> io::Result<()> {
        let file = self.file(address);
        // The database is removed before its write-ahead log, since a database without its log could show old data.
        for path in [file.clone(), file.with_extension("sqlite-wal")] {
            fs::remove_file(path).or_else(|error| {
                if error.kind() == ErrorKind::NotFound {
                    Ok(())
                } else {
                    Err(error)
                }
            })?;
        }
        Ok(())
    }

    /// The hash tells keys apart on any file system. The start of the key is there for people.
    fn file(&self, Address { kind, key }: &Address) -> PathBuf {
        let plain = |character: char| {
            if character.is_ascii_alphanumeric() {
                character.to_ascii_lowercase()
            } else {
                '_'
            }
        };
        let start: String = key.chars().take(32).map(plain).collect();
        let hash: String = Sha256::digest(key)[..16]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        self.path
            .join("actors")
            .join(&**kind)
            .join(format!("{start}-{hash}.sqlite"))
    }
}

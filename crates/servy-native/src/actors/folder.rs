//! The data folder: `servy.lock`, `index.sqlite`, and `actors/<kind>/<key>-<hash>.sqlite`.

use super::privacy;
use servy::adapter::{Address, Sqlite};
use servy::{Error, Result};
use sha2::{Digest, Sha256};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub(super) struct Folder {
    path: PathBuf,
    /// The system lets go of it however the process ends.
    lock: Option<File>,
}

impl Folder {
    pub(super) fn unused() -> Self {
        Self { path: PathBuf::new(), lock: None }
    }

    pub(super) fn lock(path: &Path) -> Result<Self> {
        let shown = path.display();
        let unusable =
            |error| Error::internal(format_args!("cannot use the data folder {shown} (DATA_DIR): {error}"));
        let lock = privacy::create_folder(path)
            .and_then(|()| privacy::create_file(&path.join("servy.lock")))
            .map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock: Some(lock) }),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
            Err(TryLockError::WouldBlock) => Err(Error::internal(format_args!(
                "another process is using the data folder {shown}. Stop it, or choose another with --data-dir."
            ))),
        }
    }

    /// Closes a folder that an earlier release, or a copy, left open. Other files in it are left alone.
    pub(super) fn tighten(&self) -> io::Result<()> {
        if self.lock.is_none() {
            return Ok(());
        }
        let own =
            ["actors", "index.sqlite", "index.sqlite-wal", "servy.lock"].map(|name| self.path.join(name));
        let outcomes: Vec<_> =
            own.iter().filter(|path| path.exists()).map(|path| privacy::tighten_all(path)).collect();
        privacy::tighten(&self.path).and(outcomes.into_iter().collect())
    }

    pub(super) fn index(&self) -> Result<Sqlite> {
        if self.lock.is_some() { open(&self.path.join("index.sqlite")) } else { Sqlite::in_memory() }
    }

    pub(super) fn has(&self, address: &Address) -> bool {
        self.file(address).exists()
    }

    pub(super) fn open(&self, address: &Address) -> Result<Sqlite> {
        let file = self.file(address);
        privacy::create_folder(&file.with_file_name(""))?;
        open(&file)
    }

    /// The database must be closed.
    pub(super) fn remove(&self, address: &Address) -> io::Result<()> {
        let file = self.file(address);
        // The database goes first: without its log it could show what was there before.
        for path in [file.clone(), file.with_extension("sqlite-wal")] {
            fs::remove_file(path)
                .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })?;
        }
        Ok(())
    }

    /// The hash tells keys apart on any file system. The start of the key is there for people.
    fn file(&self, Address { kind, key }: &Address) -> PathBuf {
        let plain = |character: char| {
            if character.is_ascii_alphanumeric() { character.to_ascii_lowercase() } else { '_' }
        };
        let start: String = key.chars().take(32).map(plain).collect();
        let hash: String = Sha256::digest(key)[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        self.path.join("actors").join(&**kind).join(format!("{start}-{hash}.sqlite"))
    }
}

fn open(file: &Path) -> Result<Sqlite> {
    privacy::create_file(file)
        .map(drop)
        .map_err(Error::from)
        .and_then(|()| Sqlite::open(file))
        .map_err(|error| Error::internal(format_args!("cannot open {}: {error}", file.display())))
}

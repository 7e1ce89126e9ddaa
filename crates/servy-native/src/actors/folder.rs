//! The data folder: `servy.lock`, `index.sqlite`, and `actors/<kind>/<key>-<hash>.sqlite`.

use servy::adapter::{Address, Sqlite};
use servy::{Error, Result};
use sha2::{Digest, Sha256};
use std::fs::{self, File, TryLockError};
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
        let lock = fs::create_dir_all(path)
            .and_then(|()| File::create(path.join("servy.lock")))
            .map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock: Some(lock) }),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
            Err(TryLockError::WouldBlock) => Err(Error::internal(format_args!(
                "another process is using the data folder {shown}. Stop it, or choose another with --data-dir."
            ))),
        }
    }

    pub(super) fn index(&self) -> Result<Sqlite> {
        if self.lock.is_some() { open(&self.path.join("index.sqlite")) } else { Sqlite::in_memory() }
    }

    pub(super) fn has(&self, address: &Address) -> bool {
        self.file(address).exists()
    }

    pub(super) fn open(&self, address: &Address) -> Result<Sqlite> {
        let file = self.file(address);
        fs::create_dir_all(file.with_file_name(""))?;
        open(&file)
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
    Sqlite::open(file)
        .map_err(|error| Error::internal(format_args!("cannot open {}: {error}", file.display())))
}

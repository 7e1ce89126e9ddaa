//! The data folder, which one process has to itself.

pub(crate) mod privacy;

use servy::{Error, Result};
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

const OWN: [&str; 8] = [
    "actors",
    "files",
    "index.sqlite",
    "index.sqlite-wal",
    "repo.sqlite",
    "repo.sqlite-shm",
    "repo.sqlite-wal",
    "servy.lock",
];

pub(crate) struct DataFolder {
    path: PathBuf,
    /// The operating system releases this lock however the process ends.
    _lock: File,
}

impl DataFolder {
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        let shown = path.display();
        let unusable = |error| {
            Error::internal(format_args!(
                "cannot use the data folder {shown} (DATA_DIR): {error}"
            ))
        };
        let lock = privacy::create_folder(path)
            .and_then(|()| privacy::create_file(&path.join("servy.lock")))
            .map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self {
                path: path.to_owned(),
                _lock: lock,
            }),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
            Err(TryLockError::WouldBlock) => Err(Error::internal(format_args!(
                "another process is using the data folder {shown}. Stop it, or choose another with --data-dir."
            ))),
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Makes the folder and Servy's files private, in case an earlier release or a copy left them open to other users. Other files in the
    /// folder are left alone.
    pub(crate) fn restrict_permissions(&self) -> io::Result<()> {
        let own = OWN.map(|name| self.path.join(name));
        let outcomes: Vec<_> = own
            .iter()
            .filter(|path| path.exists())
            .map(|path| privacy::restrict_permissions_recursively(path))
            .collect();
        privacy::restrict_permissions(&self.path).and(outcomes.into_iter().collect())
    }
}

/// Makes the file private before SQLite opens it.
pub(crate) fn open_database<T>(file: &Path, open: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let made = if file.exists() {
        Ok(())
    } else {
        privacy::create_file(file).map(drop)
    };
    made.map_err(Error::from)
        .and_then(|()| open(file))
        .map_err(|error| Error::internal(format_args!("cannot open {}: {error}", file.display())))
}

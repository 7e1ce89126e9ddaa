//! The data holds password hashes and keys, so only its owner may read it: 0700 for folders, and 0600 for files. SQLite
//! gives its log the mode of its database. On Windows, the folder's access list decides.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

pub(crate) fn create_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    builder.mode(0o700);
    builder.recursive(true).create(path)
}

/// Keeps what the file holds.
pub(crate) fn create_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(0o600);
    options.write(true).create(true).truncate(false).open(path)
}

/// `path` itself. A folder that many share, such as `/tmp`, is not Servy's to close.
pub(crate) fn restrict_permissions(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    {
        const STICKY: u32 = 0o1000;
        let metadata = fs::metadata(path)?;
        let mode = metadata.permissions().mode();
        let wanted = if metadata.is_dir() { 0o700 } else { 0o600 };
        if mode & STICKY != 0 {
            return Err(io::Error::other("it is shared"));
        }
        if mode & 0o777 != wanted {
            fs::set_permissions(path, fs::Permissions::from_mode(wanted))?;
        }
    }
    Ok(())
}

/// `path` and all below it, but for what a link there leads to.
pub(crate) fn restrict_permissions_recursively(path: &Path) -> io::Result<()> {
    restrict_permissions(path)?;
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let entry = entry?;
            if !entry.file_type()?.is_symlink() {
                restrict_permissions_recursively(&entry.path())?;
            }
        }
    }
    Ok(())
}

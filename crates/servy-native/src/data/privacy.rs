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

/// Opens or creates a private file for writing, without truncating it.
pub(crate) fn create_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(0o600);
    options.write(true).create(true).truncate(false).open(path)
}

/// Makes `path` itself private. A shared folder such as `/tmp`, which has the sticky bit, is an error and is left as it is.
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

/// Makes `path` and everything below it private, without following the symbolic links inside it.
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

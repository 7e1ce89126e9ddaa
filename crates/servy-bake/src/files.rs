//! Listing and writing files.

use crate::{Bake, Error, Result, text};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

pub(crate) struct File {
    /// The path inside its folder, with `/` on every system.
    pub(crate) name: String,
    /// The path inside the package, for messages.
    pub(crate) shown: PathBuf,
    pub(crate) path: PathBuf,
}

impl File {
    pub(crate) fn text(&self) -> Result<String> {
        text::read(&self.path, &self.shown)
    }
}

impl Bake {
    /// The files under `folder`, sorted by name.
    pub(crate) fn list(&self, folder: &str) -> Result<Vec<File>> {
        let root = self.watch(folder);
        let mut files = Vec::new();
        for entry in WalkDir::new(&root)
            .follow_links(true)
            .into_iter()
            .filter_entry(|entry| !is_junk_file(entry))
        {
            let entry = entry.map_err(|error| Error::new(folder, error))?;
            if entry.file_type().is_file() {
                let inside = entry.path().strip_prefix(&root).unwrap_or(entry.path());
                let shown = Path::new(folder).join(inside);
                let parts: Option<Vec<&str>> = inside.iter().map(|part| part.to_str()).collect();
                let name = parts
                    .ok_or_else(|| Error::new(&shown, "the file's name is not UTF-8"))?
                    .join("/");
                files.push(File {
                    name,
                    shown,
                    path: entry.into_path(),
                });
            }
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }
}

/// Whether this is a hidden file, or a file that an editor or a file manager left behind.
fn is_junk_file(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy().to_lowercase();
    let is_backup = name.ends_with(['~', '#']) || name.ends_with(".bak") || name.starts_with("~$");
    entry.depth() > 0
        && (name.starts_with('.') || is_backup || name == "thumbs.db" || name == "desktop.ini")
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)
        .and_then(|()| std::fs::write(path, bytes))
        .map_err(|error| Error::new(path, error))
}

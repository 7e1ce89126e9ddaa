//! `servy db reset`

use crate::project::Project;
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// What the native host keeps in its data folder. Whatever else is there stays.
const STORES: [&str; 4] = ["actors", "files", "index.sqlite", "repo.sqlite"];

#[derive(clap::Subcommand)]
pub enum Command {
    /// Delete all local data: the repo, the actors and the files
    Reset {
        /// The data of `wrangler dev`, and not that of the native server
        #[arg(long)]
        edge: bool,

        /// Do not ask
        #[arg(long, short)]
        yes: bool,

        /// The native server's data folder
        #[arg(long, env = "DATA_DIR", default_value = ".data", value_name = "DIR")]
        data_dir: PathBuf,
    },
}

pub fn run(
    Command::Reset {
        edge,
        yes,
        data_dir,
    }: &Command,
) -> Result<()> {
    let folder = match edge {
        true => Project::find()?.root.join(".wrangler/state"),
        false if data_dir.is_absolute() => data_dir.clone(),
        false => Project::find()?.root.join(data_dir),
    };
    let shown = folder.display();
    if !folder.exists() {
        println!("There is no data in {shown}");
        return Ok(());
    }
    let _lock = (!edge).then(|| lock(&folder)).transpose()?;
    if !yes {
        eprint!("Delete all data in {shown}? This cannot be undone. [y/N] ");
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer)?;
        let is_agreed = ["y", "yes"].contains(&answer.trim().to_lowercase().as_str());
        ensure!(is_agreed, "nothing is deleted");
    }
    for entry in fs::read_dir(&folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let store = name.trim_end_matches("-wal").trim_end_matches("-shm");
        let path = entry.path();
        let removed = match entry.file_type()?.is_dir() {
            _ if !edge && !STORES.contains(&store) => Ok(()),
            true => fs::remove_dir_all(&path),
            false => fs::remove_file(&path),
        };
        removed.with_context(|| format!("cannot delete {}", path.display()))?;
    }
    println!("Deleted the data in {shown}. The next start applies the migrations afresh.");
    Ok(())
}

fn lock(folder: &Path) -> Result<File> {
    let shown = folder.display();
    let lock = File::open(folder.join("servy.lock"));
    let lock = lock
        .with_context(|| format!("{shown} is no data folder of Servy's: it has no servy.lock"))?;
    ensure!(
        lock.try_lock().is_ok(),
        "a server is using {shown}. Stop it first"
    );
    Ok(lock)
}

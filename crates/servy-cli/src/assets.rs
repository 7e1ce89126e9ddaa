//! The application's own asset command, and the files that Workers Static Assets serves.

use crate::project::{AssetCommand, Project};
use crate::tools;
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

/// Where the command's files end up. Whatever else is there is deleted.
pub const BUILT: &str = "assets/built";

pub const PUBLIC: &str = "pkg/public";

pub fn run() -> Result<()> {
    let project = Project::find()?;
    let missing = "Cargo.toml has no command under [package.metadata.servy.assets]";
    project.asset_command()?.context(missing)?;
    build(&project)
}

/// The command writes to a folder of its own, since a file that is written again, even unchanged, would set off another build.
pub fn build(project: &Project) -> Result<()> {
    let Some(AssetCommand { command, .. }) = project.asset_command()? else {
        return Ok(());
    };
    // The same folder each time, since a tool may write its path into a file. Two builds may run at once.
    let own = project
        .target_folder
        .join("servy-assets")
        .join(project.root.file_name().unwrap_or_default());
    fs::create_dir_all(&own)?;
    let lock = fs::File::create(own.join("lock"))?;
    lock.lock()?;
    let out = own.join("out");
    _ = fs::remove_dir_all(&out);
    fs::create_dir(&out)?;
    let (shell, option) = if cfg!(windows) {
        ("cmd", "/C")
    } else {
        ("sh", "-ec")
    };
    let paths = tools::search_path([project.root.join("node_modules/.bin")]);
    let mut shell = Command::new(shell);
    shell.args([option, &command]).current_dir(&project.root);
    shell.env("OUT", &out).env("PATH", env::join_paths(paths)?);
    // The standard output is for what the caller prints, such as a query's rows.
    shell.stdout(io::stderr());
    tools::output(&mut shell).context("The asset command failed")?;
    let has_files = fs::read_dir(&out)?.next().is_some();
    ensure!(
        has_files,
        "The asset command wrote no file to the folder $OUT"
    );
    mirror(&out, &project.root.join(BUILT)).with_context(|| format!("cannot fill {BUILT}"))
}

/// Whether wrangler is told to serve `pkg/public`.
pub fn are_static(project: &Project) -> bool {
    let names = ["wrangler.toml", "wrangler.json", "wrangler.jsonc"];
    let mut configs = names
        .iter()
        .filter_map(|name| fs::read_to_string(project.root.join(name)).ok());
    let names_it = |line: &str| line.contains(PUBLIC) && !line.trim_start().starts_with(['#', '/']);
    configs.any(|config| config.lines().any(names_it))
}

/// Makes the folder `to` equal to `from`, and touches only what differs.
pub fn mirror(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(to)? {
        let entry = entry?;
        let source = from.join(entry.file_name());
        match entry.file_type()?.is_dir() {
            true if !source.is_dir() => fs::remove_dir_all(entry.path())?,
            false if !source.is_file() => fs::remove_file(entry.path())?,
            _ => {}
        }
    }
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            mirror(&entry.path(), &target)?;
            continue;
        }
        let bytes = fs::read(entry.path())?;
        if fs::read(&target).ok().as_ref() != Some(&bytes) {
            fs::write(target, bytes)?;
        }
    }
    Ok(())
}

//! `servy backup` and `servy restore`, which drive an application's `Export` and `Import` routes step by step.

mod progress;
pub mod restore;
pub mod save;
mod server;

use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Options {
    /// The application's backup route, such as https://example.com/backup
    url: String,

    /// The backup
    file: PathBuf,

    #[command(flatten)]
    credentials: crate::remote::Credentials,

    /// Start from the beginning, even if an earlier run broke off
    #[arg(long)]
    start_over: bool,

    /// The most that one request carries, in KiB. It shrinks by itself while requests fail
    #[arg(long, value_name = "KIB", default_value = "8192", value_parser = clap::value_parser!(u32).range(1..=8192))]
    step_size: u32,
}

fn with_suffix(file: &Path, suffix: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Options for a file that only its owner can read, since a backup holds password hashes and keys.
fn private_file() -> std::fs::OpenOptions {
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true);
    options
}

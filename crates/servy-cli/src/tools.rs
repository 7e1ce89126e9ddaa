//! Running other programs.

use anyhow::{Context, Result, ensure};
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn cargo() -> Command {
    Command::new("cargo")
}

/// The folders in which to look for a program: `first`, and then those of `PATH`.
pub fn search_path(first: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    first.into_iter().chain(env::split_paths(&path)).collect()
}

/// Where tools are kept.
pub fn cache() -> Result<PathBuf> {
    let folder = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let user_cache = folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let cache = folder("SERVY_CACHE").or(user_cache.map(|cache| cache.join("servy")));
    Ok(std::path::absolute(cache.context(
        "there is no home folder to keep tools in. Set SERVY_CACHE",
    )?)?)
}

pub fn run(command: &mut Command) -> Result<()> {
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// What `command` prints. Its errors go to the terminal.
pub fn output(command: &mut Command) -> Result<String> {
    let program = Path::new(command.get_program()).display().to_string();
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {program}"))?;
    ensure!(
        output.status.success(),
        "{program} failed ({})",
        output.status
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Lets `command` take this process's place, so that it gets the signals too.
pub fn exec_command(command: &mut Command) -> Result<()> {
    #[cfg(unix)]
    {
        let error = std::os::unix::process::CommandExt::exec(command);
        Err(error).with_context(|| format!("cannot run {}", command.get_program().display()))
    }
    #[cfg(not(unix))]
    run(command.stdin(Stdio::inherit()))
}

//! The programs that a build needs, and what to do when one is missing.

use crate::project::Project;
use anyhow::{Context, Result, ensure};
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn cargo() -> Command {
    Command::new("cargo")
}

pub fn run(command: &mut Command) -> Result<()> {
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// What `command` prints. Its errors go to the terminal.
pub fn output(command: &mut Command) -> Result<String> {
    let program = Path::new(command.get_program()).display().to_string();
    let output =
        command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot run {program}"))?;
    ensure!(output.status.success(), "{program} failed ({})", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// A Cargo whose compiler has Rust's source: the usual one, or else the system's own.
pub fn cargo_with_source() -> Result<Command> {
    let has_source = |rustc: &str| {
        let sysroot = output(Command::new(rustc).args(["--print", "sysroot"]));
        sysroot.is_ok_and(|sysroot| Path::new(sysroot.trim()).join("lib/rustlib/src/rust/library").exists())
    };
    if has_source("rustc") {
        return Ok(cargo());
    }
    ensure!(
        has_source("/usr/bin/rustc"),
        "Rust's source is missing. It is needed to build a Worker that survives a panic.\n\
         Run: rustup component add rust-src\n\
         Or, on Debian 12: apt-get install rustc-web cargo-web rust-web-src rust-web-llvm lld-22"
    );
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.env("RUSTC", "/usr/bin/rustc");
    Ok(cargo)
}

/// The command of the very version that the project's library has: from PATH, the cache, or else compiled now.
pub fn wasm_bindgen(project: &Project) -> Result<Command> {
    let version = project.locked_version("wasm-bindgen")?;
    let version = version.context("the application does not depend on servy-worker. Add it to Cargo.toml")?;
    let home = cache()?.join(format!("wasm-bindgen-{version}"));
    let cached = home.join("bin/wasm-bindgen");
    let fits = |program: &&Path| {
        let printed = output(Command::new(program).arg("--version"));
        printed.is_ok_and(|printed| printed.split_whitespace().nth(1) == Some(&version))
    };
    if let Some(program) = [Path::new("wasm-bindgen"), &cached].into_iter().find(fits) {
        return Ok(Command::new(program));
    }
    eprintln!("Compiling wasm-bindgen {version} into {} (about 4 minutes, once)", home.display());
    let mut install = cargo();
    install.args(["install", &format!("wasm-bindgen-cli@{version}"), "--root"]).arg(&home);
    run(install.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "1").env_remove("CARGO_TARGET_DIR"))?;
    Ok(Command::new(cached))
}

/// npm's binaryen comes first: an older wasm-opt on PATH may not know exception handling.
pub fn wasm_opt(project: &Project) -> Result<Command> {
    let from_npm = project.root.ancestors().map(|folder| folder.join("node_modules/.bin"));
    let on_path = env::var_os("PATH").unwrap_or_default();
    let name = if cfg!(windows) { "wasm-opt.cmd" } else { "wasm-opt" };
    let found =
        from_npm.chain(env::split_paths(&on_path)).map(|folder| folder.join(name)).find(|path| path.exists());
    found.map(Command::new).context("wasm-opt is missing. Run: npm install binaryen")
}

fn cache() -> Result<PathBuf> {
    let folder = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user_cache = folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let cache = folder("SERVY_CACHE").or(user_cache.map(|cache| cache.join("servy")));
    cache.context("there is no home folder to keep tools in. Set SERVY_CACHE")
}

//! Finds or compiles the wasm-bindgen tool, in exactly the version of the wasm-bindgen crate that the project uses.

use crate::project::Project;
use crate::tools;
use anyhow::{Context, Result};
use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MANIFEST: &str = include_str!("../../templates/bindgen.toml.txt");
const SOURCE: &str = include_str!("../../templates/bindgen.rs.txt");

/// Returns the tool from Servy's cache or from PATH, or else compiles it now.
pub fn program(project: &Project) -> Result<PathBuf> {
    let version = project.locked_version("wasm-bindgen")?;
    let version =
        version.context("the application does not depend on servy-worker. Add it to Cargo.toml")?;
    let home = tools::cache()?.join(format!("servy-bindgen-{version}"));
    let own = home.join(format!("servy-bindgen{EXE_SUFFIX}"));
    let is_on_path = || {
        let printed = tools::output(Command::new("wasm-bindgen").arg("--version"));
        printed.is_ok_and(|printed| printed.split_whitespace().nth(1) == Some(&version))
    };
    if !own.exists() && is_on_path() {
        return Ok("wasm-bindgen".into());
    }
    if !own.exists() {
        compile(&version, &home, &own).with_context(|| format!("cannot make {}", own.display()))?;
    }
    Ok(own)
}

fn compile(version: &str, home: &Path, program: &Path) -> Result<()> {
    fs::create_dir_all(home)?;
    let lock = fs::File::create(home.join("lock"))?;
    lock.lock()?;
    if program.exists() {
        return Ok(());
    }
    eprintln!(
        "Compiling wasm-bindgen {version} into {} (about a minute, once)",
        home.display()
    );
    fs::write(
        home.join("Cargo.toml"),
        MANIFEST.replace("VERSION", version),
    )?;
    fs::write(home.join("main.rs"), SOURCE)?;
    let mut cargo = tools::cargo();
    let target = home.join("target");
    tools::run(
        cargo
            .args(["build", "--quiet", "--release", "--target-dir"])
            .arg(&target)
            .current_dir(home),
    )?;
    fs::rename(
        target
            .join("release")
            .join(program.file_name().unwrap_or_default()),
        program,
    )?;
    Ok(fs::remove_dir_all(target)?)
}

//! The Cargo package in the current folder.

use crate::tools;
use anyhow::{Context, Result};
use serde::Deserialize;
use std::path::PathBuf;

pub struct Project {
    pub root: PathBuf,
    pub target_folder: PathBuf,
    /// The library's name, which its wasm module has too.
    pub library: String,
    workspace_root: PathBuf,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
    target_directory: PathBuf,
    workspace_root: PathBuf,
}

#[derive(Deserialize)]
struct Package {
    manifest_path: PathBuf,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    crate_types: Vec<String>,
}

impl Project {
    pub fn find() -> Result<Self> {
        let located = tools::output(tools::cargo().args(["locate-project", "--message-format", "plain"]))
            .context("there is no Cargo package here. Run this in your application's folder")?;
        let manifest = PathBuf::from(located.trim());
        let metadata =
            tools::output(tools::cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
        let metadata: Metadata = serde_json::from_str(&metadata)?;

        let package = metadata.packages.into_iter().find(|package| package.manifest_path == manifest);
        let mut targets = package.into_iter().flat_map(|package| package.targets);
        let library = targets.find(|target| target.crate_types.iter().any(|kind| kind == "cdylib"));
        let library = library.with_context(|| {
            format!(
                "{} builds no wasm module. Add to it:\n[lib]\ncrate-type = [\"cdylib\", \"rlib\"]",
                manifest.display()
            )
        })?;
        Ok(Self {
            root: manifest.with_file_name(""),
            target_folder: metadata.target_directory,
            library: library.name.replace('-', "_"),
            workspace_root: metadata.workspace_root,
        })
    }

    /// The version of a dependency in Cargo.lock.
    pub fn locked_version(&self, name: &str) -> Result<Option<String>> {
        let lock = std::fs::read_to_string(self.workspace_root.join("Cargo.lock"))
            .context("cannot read Cargo.lock")?;
        let mut lines = lock.lines().skip_while(|line| *line != format!("name = \"{name}\""));
        Ok(lines.nth(1).and_then(|line| line.split('"').nth(1)).map(str::to_owned))
    }
}

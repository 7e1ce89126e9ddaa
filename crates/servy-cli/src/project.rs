//! The Cargo package in the current folder.

use crate::tools;
use anyhow::{Context, Result, bail};
use serde::Deserialize;
use std::path::{Path, PathBuf};

pub struct Project {
    pub root: PathBuf,
    pub target_folder: PathBuf,
    /// Of the dependencies that are given by path.
    pub dependency_folders: Vec<PathBuf>,
    package: Package,
    workspace_root: PathBuf,
}

/// `[package.metadata.servy.assets]`
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AssetCommand {
    pub command: String,
    /// What it reads, for `servy dev`.
    #[serde(default)]
    pub watch: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
    target_directory: PathBuf,
    workspace_root: PathBuf,
}

#[derive(Deserialize)]
struct Package {
    id: String,
    manifest_path: PathBuf,
    metadata: serde_json::Value,
    targets: Vec<Target>,
    dependencies: Vec<Dependency>,
    default_run: Option<String>,
}

#[derive(Deserialize)]
struct Dependency {
    path: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
}

impl Project {
    pub fn find() -> Result<Self> {
        let located =
            tools::output(tools::cargo().args(["locate-project", "--message-format", "plain"]))
                .context("there is no Cargo package here. Run this in your application's folder")?;
        let manifest = PathBuf::from(located.trim());
        let metadata =
            tools::output(tools::cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
        let metadata: Metadata = serde_json::from_str(&metadata)?;

        let package = metadata
            .packages
            .into_iter()
            .find(|package| package.manifest_path == manifest);
        let package =
            package.context("this is a workspace. Run this in your application's folder")?;
        Ok(Self {
            root: manifest.with_file_name(""),
            target_folder: metadata.target_directory,
            dependency_folders: package
                .dependencies
                .iter()
                .filter_map(|it| it.path.clone())
                .collect(),
            package,
            workspace_root: metadata.workspace_root,
        })
    }

    /// As Cargo's messages name the package.
    pub fn id(&self) -> &str {
        &self.package.id
    }

    /// The folders in which npm may have installed programs for the package, nearest first.
    pub fn npm_folders(&self) -> impl Iterator<Item = PathBuf> {
        let folders = self.root.ancestors();
        folders.map(|folder| folder.join("node_modules/.bin"))
    }

    pub fn asset_command(&self) -> Result<Option<AssetCommand>> {
        Deserialize::deserialize(&self.package.metadata["servy"]["assets"])
            .context("Cargo.toml has a fault under [package.metadata.servy.assets]")
    }

    /// The library's name, which its wasm module has too.
    pub fn library(&self) -> Result<String> {
        let library = self
            .targets(&["lib", "rlib", "cdylib"])
            .next()
            .map(|name| name.replace('-', "_"));
        library.context(
            "the package has no library to make a Worker of. Put the application in src/lib.rs",
        )
    }

    /// The program that `cargo run` would run.
    pub fn binary(&self) -> Result<&str> {
        if let Some(binary) = &self.package.default_run {
            return Ok(binary);
        }
        match self.targets(&["bin"]).collect::<Vec<_>>()[..] {
            [] => bail!("the package has no program to run. Call servy_native::run in src/main.rs"),
            [binary] => Ok(binary),
            ref binaries => bail!(
                "the package has several programs: {}. Name the server with default-run, under [package] in Cargo.toml",
                binaries.join(", ")
            ),
        }
    }

    fn targets(&self, kinds: &[&str]) -> impl Iterator<Item = &str> {
        let is_of_the_kind = |target: &&Target| {
            target
                .kind
                .iter()
                .any(|kind| kinds.contains(&kind.as_str()))
        };
        self.package
            .targets
            .iter()
            .filter(is_of_the_kind)
            .map(|target| target.name.as_str())
    }

    /// The version of a dependency in Cargo.lock.
    pub fn locked_version(&self, name: &str) -> Result<Option<String>> {
        let lock = std::fs::read_to_string(self.workspace_root.join("Cargo.lock"))
            .context("cannot read Cargo.lock")?;
        let mut lines = lock
            .lines()
            .skip_while(|line| *line != format!("name = \"{name}\""));
        Ok(lines
            .nth(1)
            .and_then(|line| line.split('"').nth(1))
            .map(str::to_owned))
    }
}

/// The path of each file under these folders of the package in `root`, with `/` on every system.
pub fn files_under(root: &Path, folders: &[&str]) -> Vec<String> {
    let mut files = Vec::new();
    let mut pending = Vec::from_iter(folders.iter().map(|folder| folder.to_string()));
    while let Some(path) = pending.pop() {
        match std::fs::read_dir(root.join(&path)) {
            Ok(entries) => {
                let names = entries.flatten().map(|entry| entry.file_name());
                pending.extend(names.map(|name| format!("{path}/{}", name.display())));
            }
            Err(_) => files.push(path),
        }
    }
    files
}

//! Where a new application takes Servy's crates from.

use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::{env, fs};

pub enum Source {
    /// `index` is `None` for Cargo's default registry.
    Registry {
        index: Option<String>,
    },
    Git {
        url: String,
        commit: Option<String>,
    },
    Checkout(PathBuf),
}

impl Source {
    /// Where `cargo install` took this command from. Cargo notes that beside the folder `bin`.
    pub fn of_this_command() -> Option<Self> {
        let command = env::current_exe().ok()?;
        let notes = fs::read(command.parent()?.with_file_name(".crates2.json")).ok()?;
        let notes: serde_json::Value = serde_json::from_slice(&notes).ok()?;
        notes["installs"]
            .as_object()?
            .keys()
            .find_map(|id| Self::of_package(id))
    }

    /// `id` is like `servy-cli 0.1.0 (git+https://example.com/servy?branch=main#5f2c)`.
    fn of_package(id: &str) -> Option<Self> {
        let (_, origin) = id
            .strip_prefix("servy-cli ")?
            .strip_suffix(')')?
            .split_once(" (")?;
        let (kind, url) = origin.split_once('+')?;
        match kind {
            "git" => {
                let (url, commit) = url.rsplit_once('#')?;
                Some(Self::Git {
                    url: url.split('?').next()?.to_owned(),
                    commit: Some(commit.to_owned()),
                })
            }
            // The compiler has the same path, with nothing in it escaped.
            "path" => Some(Self::Checkout(
                Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."),
            )),
            // Cargo notes its default registry by this one name, even where a mirror stands in for it.
            "registry" if url.ends_with("/rust-lang/crates.io-index") => {
                Some(Self::Registry { index: None })
            }
            "registry" => Some(Self::Registry {
                index: Some(url.to_owned()),
            }),
            _ => Some(Self::Registry {
                index: Some(origin.to_owned()),
            }),
        }
    }

    /// A folder counts as the URL of the repository in it.
    pub fn git(url: &str) -> Result<Self> {
        let url = match Path::new(url).is_dir() {
            true => format!("file://{}", fs::canonicalize(url)?.display()),
            false => url.to_owned(),
        };
        Ok(Self::Git { url, commit: None })
    }

    /// Where Servy's repository is, if that is known.
    pub fn repository(&self) -> Option<String> {
        match self {
            Self::Registry { .. } => None,
            Self::Git { url, .. } => Some(url.clone()),
            Self::Checkout(checkout) => {
                Some(fs::canonicalize(checkout).ok()?.display().to_string())
            }
        }
    }

    /// The keys of a dependency on the crate in this folder of crates/, in TOML.
    pub fn dependency(&self, crate_folder: &str) -> Result<String> {
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let version = format!("version = {}", quoted(env!("CARGO_PKG_VERSION")));
        Ok(match self {
            Self::Registry { index: None } => version,
            Self::Registry { index: Some(index) } => {
                format!("{version}, registry-index = {}", quoted(index))
            }
            Self::Git { url, commit: None } => format!("git = {}", quoted(url)),
            Self::Git {
                url,
                commit: Some(commit),
            } => format!("git = {}, rev = {}", quoted(url), quoted(commit)),
            Self::Checkout(checkout) => {
                let found = fs::canonicalize(checkout.join("crates").join(crate_folder));
                let found = found.with_context(|| {
                    format!(
                        "{} is not a checkout of Servy: it has no crates/{crate_folder}",
                        checkout.display()
                    )
                })?;
                format!("path = {}", quoted(&found.to_string_lossy()))
            }
        })
    }
}

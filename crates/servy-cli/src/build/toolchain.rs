//! Finds the programs that a build needs, so that all missing ones are reported before anything is compiled.

use crate::project::Project;
use crate::tools;
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};
use std::process::Command;

const NO_SOURCE: &str = "Rust's source, for a Worker that survives a panic. Run: rustup component add rust-src\n  \
    Or, on Debian 12: apt-get install rustc-web cargo-web rust-web-src rust-web-llvm lld-22";
const NO_WASM_OPT: &str = "wasm-opt, which makes the module small. Run: npm install binaryen";

pub struct Toolchain {
    /// Set up with a compiler that has the standard library's source.
    pub cargo: Command,
    /// `None` unless the build optimizes.
    pub wasm_opt: Option<PathBuf>,
}

impl Toolchain {
    pub fn find(project: &Project, optimizes: bool) -> Result<Self> {
        let cargo = cargo_with_source();
        let wasm_opt = optimizes.then(|| wasm_opt(project)).flatten();
        let missing = [
            (cargo.is_none(), NO_SOURCE),
            (optimizes && wasm_opt.is_none(), NO_WASM_OPT),
        ];
        let missing: Vec<_> = missing
            .into_iter()
            .filter_map(|(is_missing, tool)| is_missing.then_some(tool))
            .collect();
        match cargo {
            Some(cargo) if missing.is_empty() => Ok(Self { cargo, wasm_opt }),
            _ => bail!(
                "the build needs what is missing here:\n- {}",
                missing.join("\n- ")
            ),
        }
    }
}

/// Finds a toolchain that has the standard library's source: the default one, or else one that Servy's scripts have installed, or else the
/// one in /usr/bin.
fn cargo_with_source() -> Option<Command> {
    let has_source = |rustc: &Path| {
        let sysroot = tools::output(Command::new(rustc).args(["--print", "sysroot"]));
        sysroot.is_ok_and(|sysroot| {
            Path::new(sysroot.trim())
                .join("lib/rustlib/src/rust/library")
                .exists()
        })
    };
    if has_source(Path::new("rustc")) {
        return Some(tools::cargo());
    }
    let from_conda = tools::cache().map(|cache| cache.join("conda-rust/bin"));
    let folder = from_conda
        .into_iter()
        .chain(["/usr/bin".into()])
        .find(|it| has_source(&it.join("rustc")))?;
    let mut cargo = Command::new(folder.join("cargo"));
    cargo.env("RUSTC", folder.join("rustc"));
    Some(cargo)
}

/// npm's binaryen comes first: an older wasm-opt on PATH may not know exception handling.
fn wasm_opt(project: &Project) -> Option<PathBuf> {
    let name = if cfg!(windows) {
        "wasm-opt.cmd"
    } else {
        "wasm-opt"
    };
    tools::search_path(project.npm_folders())
        .into_iter()
        .map(|folder| folder.join(name))
        .find(|path| path.exists())
}

//! Compiles ("bakes") a Servy application's templates, pages, assets and other files into the program, so that no file is read at run time.
//! Call it from `build.rs`:
//!
//! ```no_run
//! // build.rs
//! servy_bake::run(|bake| {
//!     bake.templates("templates")?;
//!     bake.pages("pages")?;
//!     bake.assets("assets")
//! });
//! ```
//!
//! The application includes the generated code with `include!(concat!(env!("OUT_DIR"), "/baked.rs"));`. Editing, adding or removing a file
//! triggers a rebuild.
//!
//! A text file may be UTF-8, or UTF-16 with a byte order mark, and may have any line endings: the baked result is the same. Hidden files
//! and editors' backups are left out. A faulty file fails the build, with an error that gives the file's name, the place in the file and
//! the cause.

mod assets;
mod error;
mod files;
#[cfg(feature = "locales")]
mod locales;
mod migrations;
mod pages;
mod templates;
mod text;
#[cfg(feature = "time-zones")]
mod time_zones;

pub use error::{Error, Result};
// For `sql!(file …)`, so that a query's file is read just as a migration is.
#[doc(hidden)]
pub use text::read as read_text;

// For `servy gen locale`.
#[cfg(feature = "locales")]
#[doc(hidden)]
pub use locales::Catalogue;

use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};

/// Bakes the files of the package that Cargo is building. Call it from `build.rs`, with a closure that says what to bake. If `steps`
/// returns an error, the build fails.
pub fn run(steps: impl FnOnce(&mut Bake) -> Result<()>) {
    let folder = |name| std::env::var_os(name).expect("servy_bake::run belongs in build.rs");
    let mut bake = Bake::new(folder("CARGO_MANIFEST_DIR"), folder("OUT_DIR"));
    if let Err(error) = steps(&mut bake).and_then(|()| bake.finish()) {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

/// Collects the code that the baking steps generate. Each method is one step, and takes paths relative to the package's folder.
pub struct Bake {
    package: PathBuf,
    out: PathBuf,
    code: String,
}

impl Bake {
    /// Bakes files of `package` into the folder `out`. Build scripts use [`run`] instead.
    #[doc(hidden)]
    pub fn new(package: impl Into<PathBuf>, out: impl Into<PathBuf>) -> Self {
        Self {
            package: package.into(),
            out: out.into(),
            code: String::new(),
        }
    }

    /// Reads and deserializes a JSON file, so that the build script can check the data and pass Rust made from it to [`code`](Self::code).
    pub fn json<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let text = text::read(&self.watch(path), Path::new(path))?;
        serde_json::from_str(&text).map_err(|error| Error::new(path, error))
    }

    /// Adds Rust items to `baked.rs`.
    pub fn code(&mut self, items: &str) {
        self.code.extend([items, "\n"]);
    }

    /// Writes `baked.rs`.
    #[doc(hidden)]
    pub fn finish(self) -> Result<()> {
        files::write(&self.out.join("baked.rs"), self.code.as_bytes())
    }

    fn watch(&self, path: &str) -> PathBuf {
        println!("cargo::rerun-if-changed={path}");
        self.package.join(path)
    }

    /// Returns the path of an output folder after deleting its old contents, so that no copy of a removed file lingers.
    fn fresh_folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.out.join(name);
        if folder.exists() {
            std::fs::remove_dir_all(&folder).map_err(|error| Error::new(&folder, error))?;
        }
        Ok(folder)
    }
}

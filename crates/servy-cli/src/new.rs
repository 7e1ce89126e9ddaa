//! `servy new`: a small application that runs on both hosts.

use crate::names;
use crate::source::Source;
use crate::template::{formatted, render, template};
use anyhow::{Context, Result, ensure};
use serde_json::json;
use std::fs;
use std::path::PathBuf;

const FILES: &[(&str, &str)] = &[
    template!("app", "AGENTS.md"),
    template!("app", "Cargo.toml"),
    template!("app", "README.md"),
    template!("app", "build.rs"),
    template!("app", "gitignore"),
    template!("app", "migrations/0001_create_guests.sql"),
    template!("app", "package.json"),
    template!("app", "src/guestbook.rs"),
    template!("app", "src/lib.rs"),
    template!("app", "src/main.rs"),
    template!("app", "src/tasks.rs"),
    template!("app", "tests/simulation.rs"),
    template!("app", "wrangler.toml"),
];

const PAGES: &[(&str, &str)] = &[
    template!("app", "assets/app.css"),
    template!("app", "assets/icon.svg"),
    template!("app", "src/counter.rs"),
    template!("app", "src/pages.rs"),
    template!("app", "templates/counter.html"),
    template!("app", "templates/error.html"),
    template!("app", "templates/forms.html"),
    template!("app", "templates/home.html"),
    template!("app", "templates/layout.html"),
    template!("app", "tests/app.rs"),
];

const API: &[(&str, &str)] = &[
    template!("app", "src/api.rs"),
    template!("app", "tests/api.rs"),
];

/// Cargo has folders of these names.
const CARGO_RESERVED_NAMES: &str = "build deps examples incremental";

#[derive(clap::Args)]
#[command(
    after_help = "Unless you name a source, Servy's crates come from where `cargo install` took this command."
)]
pub struct Options {
    /// The folder to make. Its last part names the application: lower-case letters, digits, - and _
    name: PathBuf,

    /// Make a JSON API with an OpenAPI document, and no pages
    #[arg(long)]
    api: bool,

    /// Take Servy from Cargo's registry, in this command's own version
    #[arg(long, conflicts_with_all = ["git", "path"])]
    registry: bool,

    /// Take Servy from this git repository
    #[arg(long, value_name = "URL", conflicts_with = "path")]
    git: Option<String>,

    /// Take Servy from this checkout
    #[arg(long, value_name = "DIR")]
    path: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = &options.name;
    let name = folder
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default();
    let library = name.replace('-', "_");
    let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && library
            .bytes()
            .all(|b| matches!(b, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    ensure!(
        is_plain,
        "{name:?} cannot name an application. Start with a letter, and use a to z, digits, - and _"
    );
    ensure!(
        !names::is_reserved(&library) && !names::contains_word(CARGO_RESERVED_NAMES, &library),
        "Rust or Servy has a use for the name {name}. Choose another"
    );
    let is_free =
        fs::read_dir(folder).map_or(!folder.exists(), |mut entries| entries.next().is_none());
    ensure!(
        is_free,
        "{} exists already, and is not an empty folder",
        folder.display()
    );

    let source = source_of(options)?;
    let values = json!({
        "name": name,
        "title": heck::AsTitleCase(name).to_string(),
        "worker": name.replace('_', "-"),
        "library": library,
        "api": options.api,
        "repository": source.repository(),
        "core": source.dependency("servy")?,
        "bake": source.dependency("servy-bake")?,
        "native": source.dependency("servy-native")?,
        "edge": source.dependency("servy-worker")?,
    });
    for (path, template) in FILES.iter().chain(if options.api { API } else { PAGES }) {
        let file = folder.join(path.replace("gitignore", ".gitignore"));
        let text = formatted(folder, path, render(template, &values)?);
        let written =
            fs::create_dir_all(file.with_file_name("")).and_then(|()| fs::write(&file, text));
        written.with_context(|| format!("cannot write {}", file.display()))?;
    }
    println!(
        "Made {0}. Next:\n\n  cd {0}\n  cargo test\n  servy dev                          # natively",
        folder.display()
    );
    println!("  npm install && servy dev --edge    # as a Worker");
    Ok(())
}

fn source_of(options: &Options) -> Result<Source> {
    match (&options.git, &options.path) {
        (Some(url), _) => Source::git(url),
        (None, Some(checkout)) => Ok(Source::Checkout(checkout.clone())),
        (None, None) if options.registry => Ok(Source::Registry { index: None }),
        (None, None) => Source::of_this_command()
            .context("this command was not installed by `cargo install`, so say where Servy's crates are, with --path, --git or --registry"),
    }
}

//! `servy build`: a wasm module in which panics unwind, and the JavaScript around it.

use crate::project::Project;
use crate::tools;
use anyhow::{Context, Result};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

const TARGET: &str = "wasm32-unknown-unknown";
const ENTRY: &str = include_str!("../templates/worker.js.txt");
const NODE_ENTRY: &str = include_str!("../templates/node.js.txt");
const STAMP: &str = ".servy-stamp";

const WASM_OPT: [&str; 11] = [
    "-Os",
    // Both keep alike code alike and together, which gzip rewards.
    "--one-caller-inline-max-function-size=30",
    "--reorder-functions-by-name",
    "--strip-producers",
    "--enable-bulk-memory",
    "--enable-exception-handling",
    "--enable-multivalue",
    "--enable-mutable-globals",
    "--enable-nontrapping-float-to-int",
    "--enable-reference-types",
    "--enable-sign-ext",
];

#[derive(clap::Args)]
pub struct Options {
    /// Cargo features to turn on, separated by commas
    #[arg(long)]
    features: Option<String>,

    /// Cargo's opt-level. Most of a request's CPU is the runtime's, so the default is the smallest module
    #[arg(long, default_value = "z", value_parser = ["1", "2", "3", "s", "z"])]
    opt_level: String,

    /// Skip wasm-opt: the build is quicker, the module larger and slower. Under `wrangler dev` this is the default
    #[arg(long)]
    no_opt: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let project = Project::find()?;
    let module = compile(&project, options)?;
    let package = project.root.join("pkg");
    fs::create_dir_all(&package)?;
    // Two `wrangler dev`s on one project both build it.
    let lock = fs::File::create(package.join(".servy-lock"))?;
    lock.lock()?;

    let optimizes = !options.no_opt && std::env::var("WRANGLER_COMMAND").as_deref() != Ok("dev");
    // An optimized build will do where none was asked for.
    let digest = digest(&module)?;
    let (stamp, optimized) = (format!("{digest} {optimizes}"), format!("{digest} true"));
    let is_whole = ["worker.js".to_owned(), format!("{}_bg.wasm", project.library)]
        .map(|name| package.join(name).exists());
    if is_whole == [true; 2]
        && fs::read_to_string(package.join(STAMP)).is_ok_and(|last| last == stamp || last == optimized)
    {
        eprintln!("pkg/ is up to date");
        return Ok(());
    }
    let staging = module.with_extension("pkg");
    _ = fs::remove_dir_all(&staging);
    assemble(&project, &module, &staging, optimizes)?;
    publish(&staging, &package).context("cannot fill pkg/")?;
    Ok(fs::write(package.join(STAMP), stamp)?)
}

fn compile(project: &Project, options: &Options) -> Result<PathBuf> {
    // A folder of its own, since these flags would make Cargo rebuild what other wasm builds share.
    let folder = project.target_folder.join("servy");
    let flags = format!("{} -Cpanic=unwind", std::env::var("RUSTFLAGS").unwrap_or_default());
    let mut cargo = tools::cargo_with_source()?;
    cargo.args(["rustc", "--lib", "--crate-type", "cdylib", "--release", "--target", TARGET]);
    cargo.args([
        "--config",
        &format!("profile.release.opt-level={}", options.opt_level.replace('s', "'s'").replace('z', "'z'")),
    ]);
    cargo
        .args(["-Zbuild-std=std,panic_unwind", "-Zbuild-std-features=panic-unwind,optimize_for_size"])
        .arg("--target-dir")
        .arg(&folder);
    cargo.args(options.features.iter().flat_map(|features| ["--features", features]));
    // The stock standard library for wasm aborts on a panic, and rebuilding it is an unstable option.
    cargo.env("RUSTC_BOOTSTRAP", "1").env("WASM_BINDGEN_USE_JS_SYS", "1").env("RUSTFLAGS", flags.trim());
    tools::run(&mut cargo)?;
    Ok(folder.join(TARGET).join("release").join(&project.library).with_extension("wasm"))
}

fn digest(module: &Path) -> Result<String> {
    let mut hasher = DefaultHasher::new();
    (fs::read(module)?, ENTRY, NODE_ENTRY, WASM_OPT, env!("CARGO_PKG_VERSION")).hash(&mut hasher);
    Ok(format!("{:016x}", hasher.finish()))
}

fn assemble(project: &Project, module: &Path, staging: &Path, optimizes: bool) -> Result<()> {
    let mut bindgen = tools::wasm_bindgen(project)?;
    bindgen.args(["--target", "web", "--experimental-reset-state-function", "--out-dir"]);
    tools::run(bindgen.arg(staging).arg(module))?;

    let wasm = staging.join(format!("{}_bg.wasm", project.library));
    if optimizes {
        eprintln!("Optimizing the wasm module");
        tools::run(tools::wasm_opt(project)?.args(WASM_OPT).arg(&wasm).arg("-o").arg(&wasm))?;
    }
    let snippets = fs::read_dir(staging.join("snippets")).into_iter().flatten().flatten();
    let mut names = snippets.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let host = names.find(|name| name.starts_with("servy-worker-"));
    let host = host.context("the library exports no application. Add to it: servy_worker::export!(app);")?;
    fs::write(staging.join("worker.js"), ENTRY.replace("LIBRARY", &project.library).replace("HOST", &host))?;
    fs::write(staging.join("node.js"), NODE_ENTRY.replace("LIBRARY", &project.library))?;
    eprintln!("Built pkg/worker.js, with {} KB of wasm", fs::metadata(wasm)?.len() / 1000);
    Ok(())
}

/// Moves finished files in, since `wrangler dev` reloads as soon as one changes.
fn publish(from: &Path, to: &Path) -> std::io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            publish(&entry.path(), &target)?;
        } else {
            // The target folder may be on another file system.
            fs::rename(entry.path(), &target).or_else(|_| fs::copy(entry.path(), &target).map(drop))?;
        }
    }
    Ok(())
}

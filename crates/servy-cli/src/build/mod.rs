//! `servy build`: a wasm module in which panics unwind, and the JavaScript around it.

mod bindgen;
mod functions;
mod jumps;
mod report;
mod toolchain;

use crate::project::Project;
use crate::{assets, tools};
use anyhow::{Context, Result};
use functions::Functions;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use toolchain::Toolchain;

const TARGET: &str = "wasm32-unknown-unknown";
const ENTRY: &str = include_str!("../../templates/worker.js.txt");
const NODE_ENTRY: &str = include_str!("../../templates/node.js.txt");
const STAMP: &str = ".servy-stamp";

/// Added to a development build. If a deploy finds that build in pkg/ and makes no build of its own, this code makes the bundling fail.
const DEV_GUARD: &str = "
if (process.env.NODE_ENV === \"production\") require(\"./a development build cannot be deployed: run servy build\");
";

/// After an edit only the application is recompiled, but the whole module is linked, run through wasm-bindgen and loaded. So the module's
/// size matters in development too.
const DEV_PROFILE: [&str; 5] = [
    "inherits='dev'",
    "debug=false",
    "package.'*'.debug-assertions=false",
    "package.servy-core.debug-assertions=true",
    // Unoptimized, one password takes seconds.
    "package.argon2.opt-level=3",
];

/// As an isolate starts, V8 checks the whole module, and compiles each function that runs. So the module should be small,
/// and code that seldom runs should stay out of the functions that always do.
const OPTIMIZE: [&str; 3] = [
    "-Oz",
    "--one-caller-inline-max-function-size=30",
    "--skip-pass=merge-similar-functions",
];

const WASM_FEATURES: [&str; 8] = [
    "--enable-bulk-memory",
    "--enable-exception-handling",
    "--enable-multivalue",
    "--enable-mutable-globals",
    "--enable-nontrapping-float-to-int",
    "--enable-reference-types",
    "--enable-sign-ext",
    "--enable-simd",
];

#[derive(clap::Args)]
pub struct Options {
    /// Cargo features to turn on, separated by commas
    #[arg(long)]
    features: Option<String>,

    /// Cargo's opt-level for a release. Most of a request's CPU is the runtime's, so the default is the module that starts soonest
    #[arg(long, default_value = "z", value_parser = ["1", "2", "3", "s", "z"])]
    opt_level: String,

    /// Skip wasm-opt: the build is quicker, the module larger and slower
    #[arg(long)]
    no_opt: bool,

    /// Show what fills the module, by crate
    #[arg(long)]
    report: bool,

    /// A development build is made in seconds, and cannot be deployed [default: dev under `wrangler dev`, else release]
    #[arg(long, env = "SERVY_PROFILE", value_enum)]
    profile: Option<Profile>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Profile {
    Dev,
    Release,
}

impl Options {
    fn is_dev(&self) -> bool {
        match std::env::var("WRANGLER_COMMAND").as_deref() {
            Ok("dev") => self.profile != Some(Profile::Release),
            // Any other wrangler command may upload the build, so it gets a release whichever profile was asked for.
            Ok(_) => false,
            Err(_) => self.profile == Some(Profile::Dev),
        }
    }
}

/// Fails if a tool is missing that every build needs.
pub fn check_tools(project: &Project) -> Result<()> {
    Toolchain::find(project, false).map(drop)
}

pub fn run(options: &Options) -> Result<()> {
    let project = Project::find()?;
    let library = project.library()?;
    let is_dev = options.is_dev();
    let Toolchain { cargo, wasm_opt } = Toolchain::find(&project, !is_dev && !options.no_opt)?;
    assets::build(&project)?;
    let Compiled { folder, public } = compile(cargo, &project, options, is_dev)?;
    let module = folder.join(&library).with_extension("wasm");
    let package = project.root.join("pkg");
    fs::create_dir_all(&package)?;
    // Two `wrangler dev` processes on one project would otherwise build it at the same time.
    let lock = fs::File::create(package.join(".servy-lock"))?;
    lock.lock()?;
    if assets::are_static(&project) {
        // If this build bakes the assets into the module, the assets of an earlier build must not stay public.
        let none = tempfile::tempdir()?;
        let files = public.as_deref().unwrap_or(none.path());
        assets::mirror(files, &project.root.join(assets::PUBLIC))
            .context("cannot fill pkg/public")?;
    }

    let stamp = stamp(&module, wasm_opt.is_some())?;
    if !options.report && is_up_to_date(&package, &library, &stamp) {
        eprintln!("pkg/ is up to date");
        return Ok(());
    }
    if !is_dev {
        jumps::check(&fs::read(&module)?)?;
    }
    let staging = module.with_extension("pkg");
    _ = fs::remove_dir_all(&staging);
    let mut bindgen = Command::new(bindgen::program(&project)?);
    bindgen.args(is_dev.then_some("--no-typescript"));
    bindgen.args([
        "--target",
        "web",
        "--experimental-reset-state-function",
        "--out-dir",
    ]);
    tools::run(bindgen.arg(&staging).arg(&module))?;

    let bound = staging.join(format!("{library}_bg.wasm"));
    // A report needs the functions' names, which the shipped module loses.
    let named = options
        .report
        .then(|| with_names(&bound, wasm_opt.as_deref()))
        .transpose()?;
    if let Some(wasm_opt) = &wasm_opt {
        eprintln!("Optimizing the wasm module");
        optimize(wasm_opt, &bound, &bound, &[])?;
    }
    if let Some(named) = named {
        print!(
            "{}",
            report::write(&Functions::of(&named)?, fs::read(&bound)?.len())
        );
    }
    assemble(&library, &staging, is_dev)?;
    publish(&staging, &package).context("cannot fill pkg/")?;
    Ok(fs::write(package.join(STAMP), stamp)?)
}

struct Compiled {
    /// The folder that holds the wasm module.
    folder: PathBuf,
    /// The files that are not in the module, for Workers Static Assets.
    public: Option<PathBuf>,
}

/// Cargo's JSON message about a build script. Cargo's other messages fail to parse as this type.
#[derive(serde::Deserialize)]
struct BuildScriptRun {
    package_id: String,
    out_dir: PathBuf,
}

fn compile(
    mut cargo: Command,
    project: &Project,
    options: &Options,
    is_dev: bool,
) -> Result<Compiled> {
    // A folder of its own, since these flags would make Cargo rebuild what other wasm builds share.
    let folder = project.target_folder.join("servy");
    let flags = format!(
        "{} -Cpanic=unwind -Ctarget-feature=+simd128",
        std::env::var("RUSTFLAGS").unwrap_or_default()
    );
    let level = options.opt_level.replace('s', "'s'").replace('z', "'z'");
    let (profile, settings) = match is_dev {
        true => ("servy-dev", DEV_PROFILE.map(str::to_owned).to_vec()),
        false => (
            "release",
            vec![format!("opt-level={level}"), "trim-paths='all'".to_owned()],
        ),
    };
    cargo.args([
        "rustc",
        "--lib",
        "--crate-type",
        "cdylib",
        "--profile",
        profile,
        "--target",
        TARGET,
    ]);
    cargo.args(
        settings
            .iter()
            .map(|setting| format!("--config=profile.{profile}.{setting}")),
    );
    cargo.args([
        "-Ztrim-paths",
        "-Zbuild-std=std,panic_unwind",
        "-Zbuild-std-features=panic-unwind,optimize_for_size",
    ]);
    cargo.arg("--target-dir").arg(&folder);
    cargo.arg("--message-format=json-render-diagnostics");
    if assets::are_static(project) {
        cargo.env(
            "SERVY_STATIC_ASSETS_OF",
            project.root.components().as_path(),
        );
    }
    cargo.args(
        options
            .features
            .iter()
            .flat_map(|features| ["--features", features]),
    );
    // The stock standard library for wasm aborts on a panic, and rebuilding it is an unstable option.
    cargo
        .env("RUSTC_BOOTSTRAP", "1")
        .env("WASM_BINDGEN_USE_JS_SYS", "1")
        .env("RUSTFLAGS", flags.trim());
    if is_dev && !options.report {
        // The functions' names would be more than half of what is linked, bound and loaded after each edit.
        cargo.args(["--", "-Cstrip=symbols"]);
        // Without this section, wasm-bindgen would generate different bindings than it does for a release.
        cargo.arg("-Clink-arg=--keep-section=target_features");
    }
    let messages = tools::output(&mut cargo)?;
    let mut runs = messages
        .lines()
        .filter_map(|line| serde_json::from_str::<BuildScriptRun>(line).ok());
    let own = runs.find(|run| run.package_id == project.id());
    let public = own.map(|run| run.out_dir.join("servy-public"));
    Ok(Compiled {
        folder: folder.join(TARGET).join(profile),
        public: public.filter(|folder| folder.exists()),
    })
}

/// A hash of everything that goes into pkg/, which tells whether pkg/ is up to date.
fn stamp(module: &Path, is_optimized: bool) -> Result<String> {
    let mut hasher = DefaultHasher::new();
    fs::read(module)?.hash(&mut hasher);
    (
        ENTRY,
        NODE_ENTRY,
        OPTIMIZE,
        is_optimized,
        env!("CARGO_PKG_VERSION"),
    )
        .hash(&mut hasher);
    Ok(format!("{:016x}", hasher.finish()))
}

fn is_up_to_date(package: &Path, library: &str, stamp: &str) -> bool {
    package.join("worker.js").exists()
        && package.join(format!("{library}_bg.wasm")).exists()
        && fs::read_to_string(package.join(STAMP)).is_ok_and(|last| last == stamp)
}

fn optimize(wasm_opt: &Path, input: &Path, output: &Path, options: &[&str]) -> Result<()> {
    let mut command = Command::new(wasm_opt);
    command.args(WASM_FEATURES).args(OPTIMIZE).args(options);
    tools::run(command.arg(input).arg("-o").arg(output))
}

/// The module as it will ship, but with the names of its functions.
fn with_names(module: &Path, wasm_opt: Option<&Path>) -> Result<Vec<u8>> {
    let Some(wasm_opt) = wasm_opt else {
        return Ok(fs::read(module)?);
    };
    let copy = module.with_extension("named");
    optimize(wasm_opt, module, &copy, &["--debuginfo"])?;
    let named = fs::read(&copy)?;
    fs::remove_file(copy)?;
    Ok(named)
}

fn assemble(library: &str, staging: &Path, is_dev: bool) -> Result<()> {
    let wasm = staging.join(format!("{library}_bg.wasm"));
    let snippets = fs::read_dir(staging.join("snippets"))
        .into_iter()
        .flatten()
        .flatten();
    let mut names = snippets.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let host = names.find(|name| name.starts_with("servy-worker-"));
    let host =
        host.context("the library exports no application. Add to it: servy_worker::export!(app);")?;
    // With NODE_ENV set, wrangler does not say what it is bundling for.
    let guard = if is_dev && std::env::var_os("NODE_ENV").is_none() {
        DEV_GUARD
    } else {
        ""
    };
    fs::write(
        staging.join("worker.js"),
        ENTRY.replace("LIBRARY", library).replace("HOST", &host) + guard,
    )?;
    fs::write(
        staging.join("node.js"),
        NODE_ENTRY.replace("LIBRARY", library),
    )?;
    let kind = if is_dev { " for development" } else { "" };
    eprintln!(
        "Built pkg/worker.js{kind}, with {} KB of wasm",
        fs::metadata(wasm)?.len() / 1000
    );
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
            fs::rename(entry.path(), &target)
                .or_else(|_| fs::copy(entry.path(), &target).map(drop))?;
        }
    }
    Ok(())
}

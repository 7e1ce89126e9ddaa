//! `servy dev`: serves the application, and builds it again whenever one of its files changes.

mod sources;

use crate::project::Project;
use crate::{assets, build, tools};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use signal_hook::consts::TERM_SIGNALS;
use sources::Sources;
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Options {
    /// Serve it as a Worker, under `wrangler dev`
    #[arg(long)]
    edge: bool,

    /// Options for the server or for wrangler, such as --port 4001
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    rest: Vec<String>,
}

/// The running application, which is killed when this is dropped. That is safe, since every write that it has acknowledged is on disk.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub fn run(options: &Options) -> Result<()> {
    let project = Project::find()?;
    if options.edge {
        return run_wrangler(&project, &options.rest);
    }
    let binary = project.binary()?;
    let is_stopped = Arc::new(AtomicBool::new(false));
    for signal in TERM_SIGNALS {
        signal_hook::flag::register(*signal, is_stopped.clone())?;
    }
    let mut server = None::<Server>;
    while !is_stopped.load(Relaxed) {
        let began = SystemTime::now();
        let built = assets::build(&project).and_then(|()| build(binary, &[]));
        let sources = match built {
            Ok(Artifact { executable, fresh }) => {
                if !fresh
                    || server
                        .as_mut()
                        .is_none_or(|server| !matches!(server.0.try_wait(), Ok(None)))
                {
                    // The old server stops first, since the new one needs its port and its data folder.
                    drop(server.take());
                    server = Some(start(&executable, &options.rest)?);
                }
                Sources::of_build(&project, &executable, began)
            }
            Err(error) => {
                eprintln!("{error}. Waiting for a change.");
                Sources::of_project(&project, began)
            }
        };
        while !sources.have_changed() && !is_stopped.load(Relaxed) {
            std::thread::sleep(POLL_INTERVAL);
        }
    }
    Ok(())
}

fn run_wrangler(project: &Project, arguments: &[String]) -> Result<()> {
    // wrangler would bury this message under its own account of the failed build.
    build::check_tools(project)?;
    let mut wrangler = wrangler(project)?;
    wrangler.args(["dev", "--var", "SERVY_DEV:true", "--var", "LOG_FORMAT:text"]);
    tools::exec_command(wrangler.args(arguments).current_dir(&project.root))
}

/// An installed wrangler is run directly, since it outlives an `npx` that is told to stop.
fn wrangler(project: &Project) -> Result<Command> {
    let mut folders = project.npm_folders();
    let installed = folders.find(|folder| cfg!(unix) && folder.join("wrangler").exists());
    let Some(folder) = installed else {
        let mut npx = Command::new(if cfg!(windows) { "npx.cmd" } else { "npx" });
        npx.arg("wrangler");
        return Ok(npx);
    };
    // As under `npx`, wrangler runs on the application's own Node.
    let path = tools::search_path(project.npm_folders());
    let mut wrangler = Command::new(folder.join("wrangler"));
    wrangler.env("PATH", env::join_paths(path)?);
    Ok(wrangler)
}

/// Cargo's JSON message about a built executable. Cargo's other messages fail to parse as this type.
#[derive(Deserialize)]
struct Artifact {
    executable: PathBuf,
    fresh: bool,
}

/// Builds the application, and returns the path of its executable.
pub fn build_quietly(project: &Project) -> Result<PathBuf> {
    assets::build(project)?;
    Ok(build(project.binary()?, &["--quiet"])?.executable)
}

/// The compiler's errors go to the terminal.
fn build(binary: &str, options: &[&str]) -> Result<Artifact> {
    let mut cargo = tools::cargo();
    cargo.args([
        "build",
        "--bin",
        binary,
        "--message-format",
        "json-render-diagnostics",
    ]);
    let output = cargo
        .args(options)
        .stderr(Stdio::inherit())
        .output()
        .context("Cargo cannot be run")?;
    ensure!(output.status.success(), "The build failed");
    let mut messages = output.stdout.split(|byte| *byte == b'\n');
    messages
        .find_map(|line| serde_json::from_slice(line).ok())
        .context("The build made no program")
}

fn start(executable: &Path, arguments: &[String]) -> Result<Server> {
    let child = Command::new(executable)
        .args(arguments)
        .env("SERVY_DEV", "true")
        .spawn();
    child
        .map(Server)
        .with_context(|| format!("cannot run {}", executable.display()))
}

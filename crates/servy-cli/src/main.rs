//! The `servy` command.

mod build;
mod project;
mod tools;

use clap::Parser;
use std::process::ExitCode;

/// Builds Servy applications.
#[derive(Parser)]
#[command(name = "servy", version)]
enum Command {
    /// Build the application in this folder as a Cloudflare Worker, in pkg/
    Build(build::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Build(options) => build::run(&options),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

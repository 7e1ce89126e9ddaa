//! The `servy` command.

mod assets;
mod backup;
mod build;
mod console;
mod cost;
mod dev;
mod generate;
mod locales;
mod names;
mod new;
mod project;
mod remote;
mod reset;
mod source;
mod template;
mod tools;

use clap::Parser;
use std::process::ExitCode;

/// Makes, builds and backs up Servy applications.
#[derive(Parser)]
#[command(name = "servy", version)]
enum Command {
    /// Make a small application that runs natively and as a Worker
    New(new::Options),
    /// Add a resource, accounts, an actor, a channel or a job to the application in this folder
    Gen(generate::Options),
    /// Serve the application in this folder, and rebuild it and reload its pages whenever a file changes
    Dev(dev::Options),
    /// Print the routes of the application in this folder, given the settings in the environment
    Routes,
    /// Print its OpenAPI document
    Openapi,
    /// Run one of its tasks, or list them
    Run(console::RunOptions),
    /// Query its repo, or one of its actors
    Sql(console::SqlOptions),
    /// Manage its local data
    #[command(subcommand)]
    Db(reset::Command),
    /// List the messages that its catalogues do not translate
    Locales(locales::Options),
    /// Run its asset command, as `servy dev` and `servy build` do
    Assets,
    /// Run its tests with the cost meter on, and print what each route, job and timer would cost at the edge
    Cost(cost::Options),
    /// Build the application in this folder as a Cloudflare Worker, in pkg/
    Build(build::Options),
    /// Copy all data of a running application into a file. Run it again to go on after a break
    Backup(backup::Options),
    /// Load a backup into a running application that is empty. Run it again to go on after a break
    Restore(backup::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::New(options) => new::run(&options),
        Command::Gen(options) => generate::run(&options),
        Command::Dev(options) => dev::run(&options),
        Command::Routes => tools::run(tools::cargo().args(["run", "--quiet", "--", "--routes"])),
        Command::Openapi => tools::run(tools::cargo().args(["run", "--quiet", "--", "--openapi"])),
        Command::Run(options) => console::run_task(&options),
        Command::Sql(options) => console::run_sql(&options),
        Command::Db(command) => reset::run(&command),
        Command::Locales(options) => locales::list_missing(&options),
        Command::Assets => assets::run(),
        Command::Cost(options) => cost::run(&options),
        Command::Build(options) => build::run(&options),
        Command::Backup(options) => backup::save::run(&options),
        Command::Restore(options) => backup::restore::run(&options),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

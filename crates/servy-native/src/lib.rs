//! Runs a Servy application as an ordinary server process. This crate is Servy's native host: an HTTP/1.1 server on hyper and tokio, with
//! one single-threaded executor for each core.
//!
//! ```no_run
//! use servy::{App, Conv, Result, Settings};
//!
//! fn app(_: &Settings) -> Result<App> {
//!     Ok(App::new(async |conv: &mut Conv| conv.text("Hello!")))
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     servy_native::run(app)
//! }
//! ```
//!
//! By default the server listens on 127.0.0.1:4000; `--help` lists the options. The application's settings are the process's environment
//! variables. On SIGTERM or Ctrl-C the server stops accepting connections, ends event streams, and takes up to 35 s to finish the work
//! under way.
//!
//! To mount the application in another server, such as axum, use [`Service`].

mod actors;
mod clock;
mod console;
mod data;
mod engine;
mod http;
mod lifetime;
mod lock;
mod open_files;
mod options;
mod repo;
mod runtime;
mod server;
mod service;
mod service_request;
mod signals;
#[cfg(feature = "smtp")]
mod smtp;
mod sockets;
mod storage;
mod tcp;
mod threads;
mod tracing;
mod worker;

pub use service::Service;
pub use service_request::ResponseBody;

use clap::Parser;
use servy::{App, Result, Settings};
use std::process::ExitCode;

/// Reads the command line and the environment, and serves the application that `build` makes until told to stop.
///
/// Events of the `tracing` crate go to Servy's log, unless the program has set a subscriber of its own by the time `build` returns.
pub fn run(build: fn(&Settings) -> Result<App>) -> ExitCode {
    servy::adapter::quiet_caught_panics();
    match server::serve(
        build,
        options::Options::parse(),
        Settings::from_environment(),
    ) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

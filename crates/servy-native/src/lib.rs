//! Servy's native host: an HTTP/1.1 server on hyper and tokio, with one single-threaded executor for each core.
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
//! It listens on 127.0.0.1:4000 unless told otherwise; `--help` lists the options. Settings are the process's
//! environment variables. On SIGTERM or Ctrl-C it stops accepting, ends event streams, and finishes its work for up
//! to 35 s. To mount the application in another server, such as axum, there is [`Service`].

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
/// Events of the `tracing` crate go to the log, unless the program has set a subscriber by the end of `build`.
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

//! The text interface.

use crate::config::Config;
use servy::host::{Level, MemoryHost};
use servy::text::{TextServer, refusal};
use servy::{Result, Settings};
use std::cell::OnceCell;

thread_local! {
    static SERVER: OnceCell<Result<TextServer>> = const { OnceCell::new() };
}

/// Answers an HTTP/1.1 request, given as text, with the response as text. No input makes it panic.
///
/// It runs the pipeline on a memory host, one for each thread, with its own store in memory (in wasm, with none).
/// Settings are environment variables, and the log goes to standard error.
///
/// ```
/// assert_eq!(
///     wildthings::handle("GET /wildthings HTTP/1.1\r\nHost: example.com\r\n\r\n"),
///     "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 20\r\n\r\nBears, Lions, Tigers",
/// );
/// ```
pub fn handle(request: &str) -> String {
    // In a browser there is no environment, and asking for all of it panics.
    let settings = if cfg!(target_arch = "wasm32") {
        Settings::default
    } else {
        Settings::from_environment
    };
    handle_with(request, settings, |_, line| eprintln!("{line}"))
}

pub(crate) fn handle_with(
    request: &str,
    settings: fn() -> Settings,
    log: fn(Level, &str),
) -> String {
    let start = || {
        let memory = MemoryHost::new(settings())?.with_log_sink(log);
        // The memory host's clock stands still between requests, so a minute's allowance would never come back.
        let config = Config {
            rate_limit: 0,
            ..Config::read(memory.host().settings())?
        };
        Ok(TextServer::new(
            memory,
            crate::with_actors((crate::site::look(), crate::pipeline(&config))),
        ))
    };
    SERVER.with(|server| {
        server
            .get_or_init(start)
            .as_ref()
            .map_or_else(refusal, |server| server.handle(request))
    })
}

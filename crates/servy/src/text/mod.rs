//! Serves HTTP/1.1 as plain text: you pass a request as a string, and get the response as a string.
//!
//! ```
//! use servy::{Conv, host::MemoryHost, text::TextServer};
//!
//! let server = TextServer::new(MemoryHost::default(), async |conv: &mut Conv| conv.text("Grüße"));
//! assert_eq!(
//!     server.handle("GET / HTTP/1.1\nHost: example.com\n\n"),
//!     "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 7\r\n\r\nGrüße",
//! );
//! ```
//!
//! The parser accepts requests as people type them. Lines may end in CRLF or LF, and `Host`, `Content-Length` and the final empty line
//! may be left out. A malformed request gets a 400 that names the cause.
//!
//! A response string needs no decoding and passes through no cache, so responses have no `charset` and no `Vary`. If a response's body
//! is not text, the answer is a 406.

mod format;
mod parse;

use crate::memory::MemoryHost;
use crate::test::Client;
use crate::{App, Error, Response};

/// Runs an application on requests that are given as strings.
pub struct TextServer(Client);

impl TextServer {
    /// Serves a plug or an [`App`] on `memory`.
    pub fn new(memory: MemoryHost, app: impl Into<App>) -> Self {
        Self(Client::on(memory, app))
    }

    /// Answers one request. No input makes it panic.
    pub fn handle(&self, request: &str) -> String {
        let response = parse::request(request).and_then(|request| self.0.try_send(request));
        response
            .and_then(|response| format::response(&response))
            .unwrap_or_else(|error| refusal(&error))
    }
}

/// Formats an error as an HTTP response, for example the error that kept an application from starting.
pub fn refusal(error: &Error) -> String {
    let mut response = Response::plain(error);
    response
        .headers
        .set("content-length", error.message().len().to_string());
    format::head(&response) + error.message()
}

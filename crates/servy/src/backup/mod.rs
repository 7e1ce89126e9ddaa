//! Exports and imports an application's data as one file: all of its actors, its [repo](crate::repo) and its stored files.
//!
//! Use the file as a backup, or to move the application between the edge (Cloudflare Workers) and the native build.
//!
//! ```
//! use servy::backup::{Export, Import};
//! use servy::{Request, Router, plugs::BearerAuth, test::Client};
//!
//! let backup = Router::new().get("/", Export).post("/", Import);
//! let client = Client::new(Router::new().scope("/backup", BearerAuth::new("honey"), backup));
//! let file = client.send(Request::get("/backup").with_header("authorization", "Bearer honey"));
//! let restore = Request::post("/backup").with_header("authorization", "Bearer honey");
//! assert_eq!(client.send(restore.with_body(file.text().into_owned())).text(), "Imported 0 actors.\n");
//! ```
//!
//! The file holds everything, including password hashes and the cookie key if Servy generated it. Put both routes behind authentication,
//! and keep the file secret.
//!
//! - The site keeps running during an export. Each actor is copied exactly as it was at one moment, with its timers, but different actors
//!   are copied at different moments. While a large actor is copied, messages that write to it wait. After the actors, the whole repo is
//!   copied as of one moment, and then each stored file is copied.
//! - An import needs an empty application: it must have no rows or files of its own, and no message may have written to any of its
//!   actors. [Replaceable](crate::actor::Actor::REPLACEABLE) actors are exempt from that rule. An actor accepts no message until it is
//!   completely loaded. If an import is interrupted, you can run it again with the same file.
//! - At the edge, one request can transfer only a limited amount. The commands `servy backup` and `servy restore` call the same two
//!   routes in many small steps, so they have no limit on the size or the number of actors.

mod export;
mod files;
mod import;
mod lines;
mod part;
mod parts;
mod repo;
mod step;

pub use export::Export;
pub use import::Import;

use crate::Error;
use crate::host::envelope::Address;

/// Puts the cause in the public message. Anyone who may use these routes is trusted with the cause, and needs it.
fn with_context(error: Error, Address { kind, .. }: &Address, verb: &str) -> Error {
    if error.status().is_client_error() {
        return error;
    }
    Error::new(
        error.status(),
        format!("An actor of the kind {kind} cannot be {verb}: {error}"),
    )
}

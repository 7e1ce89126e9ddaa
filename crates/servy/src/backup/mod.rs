//! All of an application's actors, its repo and its files as one file: its backup, and its way from one host to the other.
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
//! The file holds everything, password hashes and a generated cookie key too: guard both routes, and the file.
//!
//! - Each actor is copied exactly, as it was at one moment, with its timers, while the site goes on. Different actors
//!   are copied at different moments. While a large one is copied, messages that write to it wait. Then the whole repo is
//!   copied as of one moment, and then each file.
//! - An import needs an application with no rows or files of its own, in which no message has written anything, but for actors that are
//!   [replaceable](crate::actor::Actor::REPLACEABLE). An actor takes no message until it is loaded whole, and an import
//!   that broke off can be run again with the same file.
//! - One request can carry only so much at the edge. The commands `servy backup` and `servy restore` use the same two
//!   routes in steps, and have no limit on the size or the number of actors.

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

/// Whoever may use these routes is trusted with the cause, and needs it.
fn with_context(error: Error, Address { kind, .. }: &Address, verb: &str) -> Error {
    if error.status().is_client_error() {
        return error;
    }
    Error::new(
        error.status(),
        format!("An actor of the kind {kind} cannot be {verb}: {error}"),
    )
}

//! All of an application's actors as one file: its backup, and its way from one host to the other.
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
//! - Each actor is copied as it was at one moment, with its timers, while the site goes on. Different actors are
//!   copied at different moments. One actor may have 32 MB.
//! - An import needs an application in which no message has written anything, but for actors that are
//!   [replaceable](crate::actor::Actor::REPLACEABLE). Each actor is loaded whole or not at all, and an import that
//!   broke off can be run again with the same file.

mod export;
mod import;
pub(crate) mod transfer;

pub use export::Export;
pub use import::Import;

use crate::actor::envelope::{Address, Envelope};
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;
use transfer::Order;

/// The version of the lines below. Every earlier one must stay readable.
const FORMAT: u32 = 1;

const TIME_LIMIT: Duration = Duration::from_secs(60);

/// The file is JSON, one of these on each line.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Line {
    ServyBackup {
        format: u32,
        id: String,
    },
    /// The lines up to the next `Actor` or `End` are this actor's.
    Actor(Address),
    /// A statement that makes a table, or after the rows an index, a view or a trigger.
    Schema(String),
    /// The rows up to the next `Table` are for this table and these columns.
    Table(String, Vec<String>),
    Row(Vec<Cell>),
    /// How many actors there were. Without it, the file is cut short.
    End(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Cell {
    Null,
    Integer(i64),
    Text(String),
    /// As text, since JSON has no infinity, and its parsers may be off in the last bit.
    Real {
        real: String,
    },
    Blob {
        base64: String,
    },
}

/// `None` if there is no such actor.
async fn order(host: &Host, address: &Address, order: Order) -> Result<Option<String>> {
    let only_if_exists = !matches!(order, Order::Stage { .. } | Order::Commit { .. });
    let envelope = Envelope {
        only_if_exists,
        ..Envelope::raw(address.clone(), transfer::MESSAGE, serde_json::to_string(&order)?)
    };
    Ok(crate::actor::reference::call(host, envelope, TIME_LIMIT).await?.json)
}

/// Every actor but for topics: their sockets do not move.
async fn addresses(host: &Host) -> Result<Vec<Address>> {
    use crate::{actor::Actor, pubsub::topic::Topic};
    let mut addresses = host.runtime().list_actors().await?;
    addresses.retain(|address| address.kind != Topic::KIND);
    Ok(addresses)
}

//! Servy is a web toolkit in the manner of Elixir's Plug. An application is a pipeline of [`Plug`]s: steps that each read and change a
//! [`Conv`], which holds the request and the response so far. The same application runs unchanged as a Cloudflare Worker, as a native
//! server and inside a test.
//!
//! ```
//! use servy::{Conv, Result, Router, plugs::Log, test::Client};
//!
//! async fn greet(conv: &mut Conv) -> Result<()> {
//!     let name: String = conv.param("name")?;
//!     conv.text(format!("Hello, {name}!"))
//! }
//!
//! let client = Client::new((Log, Router::new().get("/hello/{name}", greet)));
//! assert_eq!(client.get("/hello/Ann").text(), "Hello, Ann!");
//! ```
//!
//! This crate depends on no runtime. A *host* supplies one: `servy-worker` runs an application on Cloudflare, which these docs also
//! call "at the edge", and `servy-native` runs it as a native server.

pub mod accounts;
pub mod actor;
#[doc(hidden)]
pub mod adapter;
#[cfg(feature = "api")]
pub mod api;
mod app;
pub mod backup;
pub mod cache;
pub mod changeset;
pub mod channel;
mod characters;
pub mod console;
mod conv;
#[cfg(feature = "sqlite")]
mod cost;
mod crypto;
pub mod csv;
pub mod dashboard;
#[cfg(feature = "jiff")]
mod dates;
#[cfg(feature = "api")]
mod description;
#[cfg(debug_assertions)]
mod dev;
mod error;
pub mod forms;
pub mod html;
pub mod jobs;
mod json;
pub mod jwt;
mod keys;
mod language;
pub mod live;
pub mod locale;
pub mod mail;
mod memory;
mod message;
mod metrics;
mod money;
pub mod params;
mod parts;
mod plug;
pub mod plugs;
pub mod pubsub;
pub mod repo;
pub mod router;
pub mod session;
mod setup;
mod signing;
#[cfg(feature = "sqlite")]
pub mod simulation;
mod socket;
pub mod sql;
pub mod sse;
pub mod storage;
pub mod telemetry;
pub mod test;
pub mod text;
mod together;
mod unwind;
pub mod webhooks;
pub mod websocket;

/// Everything outside the program: time, randomness, settings, the log and background work.
///
/// Code that asks its [`Host`] for these runs the same on Cloudflare, on the native server and on a [`MemoryHost`](host::MemoryHost).
/// The memory host is for tests: its time is virtual, and its randomness is seeded.
///
/// ```
/// use servy::host::MemoryHost;
/// use std::time::Duration;
///
/// let memory = MemoryHost::default();
/// let host = memory.host();
/// let start = host.unix_millis();
/// memory.block_on(host.sleep(Duration::from_secs(3600))); // returns at once
/// assert_eq!(host.unix_millis() - start, 3_600_000);
/// ```
///
/// Every host reads these settings itself:
///
/// - `LOG_LEVEL`, which defaults to `info`.
/// - `LOG_FORMAT`, which defaults to `text` on a terminal and on the memory host, and otherwise to `json`.
/// - [`STRICT_SQL`](crate::App::with_strict_sql).
/// - `SQL_TIME_LIMIT`, the seconds that a query may take where Servy runs SQLite itself (not on Cloudflare). It defaults to 30.
// This module is declared inline, so that no file in host/ has to name the memory host, which belongs to a much higher layer.
pub mod host {
    #[cfg(feature = "sqlite")]
    pub(crate) mod activity;
    mod deadline;
    #[cfg(feature = "web-fetch")]
    pub(crate) mod decoding;
    pub(crate) mod envelope;
    pub(crate) mod environment;
    pub(crate) mod events;
    pub(crate) mod fetch;
    mod handle;
    mod log;
    pub(crate) mod runtime;
    mod settings;
    pub(crate) mod trace;

    pub use crate::memory::MemoryHost;
    pub use fetch::Fetch;
    pub use handle::Host;
    pub(crate) use handle::{BACKGROUND_LIMIT, as_millis_u64};
    pub use log::{Level, LogValue};
    pub use settings::Settings;
}

pub use app::App;
pub use bytes::Bytes;
pub use changeset::Changeset;
pub use conv::Conv;
pub use crypto::secure_compare;
pub use error::{Error, Result, Status};
pub use host::{Host, Settings};
pub use http::{Method, StatusCode};
#[cfg(feature = "jiff")]
pub use jiff;
pub use json::from_json;
pub use message::{Body, Headers, Preconditions, Request, Response, entity_tag};
pub use money::Money;
pub use plug::{Plug, Wrapped, Wrapper, plug};
pub use router::Router;
pub use servy_macros::{actor_schema, view};
pub use setup::Setup;

/// What Servy's macros expand to. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::actor::handle;
    pub use crate::changeset::{choice::Choice, values::FormField};
    pub use crate::html::escaper::Escaper;
    pub use crate::language::{Count, check_placeholders, fill, translate, translate_plural};
    pub use crate::repo::relations::{Relation, WriteEffect};
    pub use crate::router::link::{count_params, fill_pattern};
    pub use crate::sql::check::{ColumnInfo, FieldInfo, Shape, check_record, check_row};
    pub use crate::sql::record::{Checked, Foldable, Piece, RecordValue};
    pub use crate::sql::row::typed::RowReader;
    pub use crate::sql::types::{Fits, Kind, class, slot};
    pub use crate::sql::value::Value;
    pub use askama;
    #[cfg(feature = "api")]
    pub use schemars;
    pub use serde;
    pub use servy_macros::{checked_query, checked_statement, choose_sql, migrations, scopes};
}

/// Locks a mutex and ignores poisoning. The data that Servy keeps behind locks stays usable after a panic elsewhere.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

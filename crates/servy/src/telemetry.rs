//! Observe what an application does. Servy and your own code emit events with measurements and metadata, and the handlers that you
//! attach receive them. The metrics are built on these events.
//!
//! ```
//! use servy::{App, Conv, host::Level, plugs::Telemetry, test::Client};
//!
//! let feed = async |conv: &mut Conv| {
//!     conv.host().emit("bears.fed", &[("kilos", 3.0)], &[("food", "salmon")]);
//!     conv.text("Fed")
//! };
//! let client = Client::new(App::new((Telemetry, feed)).attach(|event| event.log(Level::Info, event.name())));
//! client.get("/");
//! assert_eq!(client.memory().take_log(), ["info: bears.fed", "info: servy.request"]);
//! ```
//!
//! | Event | Measurements | Metadata |
//! |---|---|---|
//! | `servy.request`, from the [`Telemetry`](crate::plugs::Telemetry) plug | `duration_ms`, `status` | `method`, `route` (the pattern; empty if none matched) |
//! | `servy.actor`, for a message or a timer | `duration_ms` | `kind`, `message`, `outcome` (`ok`, `error` or `panic`) |
//! | `servy.sql`, in an actor | `duration_ms` | `sql` (without its parameters), `outcome` |
//! | `servy.repo`, for each query | `duration_ms`, which is that of the whole transaction | `sql` (without its parameters), `outcome` |
//! | `servy.job`, for each try | `duration_ms` | `kind`, `outcome` (`done`, `snoozed`, `cancelled`, `retried` or `failed`) |
//! | `servy.live`, for each step of a connected view | `duration_ms` | `view` (its type), `step` (`mount`, `event`, `patch`, `info`, `timer`, `async` or `query`), `outcome` (`ok`, `error` or `panic`) |
//! | `servy.channel`, for a join or a push | `duration_ms` | `channel` (the pattern), `step` (`join` or `push`), `outcome` |
//! | `servy.fetch` | `duration_ms` | `server`, `outcome` |
//!
//! Handlers run inline, where the event happens, so keep them short. A handler that panics is detached, and the work that emitted the
//! event does not fail. With no handler attached, events cost nothing.
//!
//! On Cloudflare the clock stands still while code runs, so durations there include only the time spent waiting.

pub use crate::host::events::Event;
pub use crate::metrics::{ActorCounts, Counter, Histogram, Metrics, Minute, Snapshot};

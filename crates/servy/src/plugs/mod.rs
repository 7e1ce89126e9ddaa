//! The [plugs](crate::Plug) (pipeline steps, or middleware) that come with Servy. Each plug's page has an example and its defaults.
//!
//! ```
//! use servy::plugs::{Log, Rewrite, TrackNotFound};
//! use servy::{Conv, Router, test::Client};
//!
//! let router = Router::new().get("/new", async |conv: &mut Conv| conv.text("Here"));
//! let client = Client::new((Rewrite::new().exact("/old", "/new"), Log, router, TrackNotFound::new()));
//! assert_eq!(client.get("/old").text(), "Here");
//! ```

mod accepts;
mod basic_auth;
mod bearer_auth;
mod cache_control;
mod cors;
mod cross_origin;
mod emojify;
mod error_view;
mod etag;
mod layout;
mod limits;
mod log;
mod method_override;
mod page;
mod rate_limit;
#[cfg(feature = "regex")]
mod regex_rule;
mod request_id;
mod rewrite;
mod secure_headers;
pub(crate) mod static_files;
mod telemetry;
mod time_limit;
mod trace_context;
mod track;

pub use crate::message::limits::Limits;
pub use accepts::Accepts;
pub use basic_auth::BasicAuth;
pub use bearer_auth::BearerAuth;
pub use cache_control::CacheControl;
pub use cors::Cors;
pub use cross_origin::CrossOriginProtection;
pub use emojify::Emojify;
pub use error_view::{ErrorView, JsonErrors};
pub use etag::ETag;
pub use layout::Layout;
pub use log::Log;
pub use method_override::MethodOverride;
pub use rate_limit::RateLimit;
#[cfg(feature = "regex")]
pub use regex_rule::RegexRule;
pub use request_id::RequestId;
pub use rewrite::Rewrite;
pub use secure_headers::SecureHeaders;
pub(crate) use static_files::SessionIndependent;
pub use static_files::{Asset, StaticFiles};
pub use telemetry::Telemetry;
pub use time_limit::TimeLimit;
pub use trace_context::TraceContext;
pub use track::TrackNotFound;

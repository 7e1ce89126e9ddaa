//! The plugs that come with Servy. Each one's page has an example and its defaults.
//!
//! ```
//! use servy::plugs::{Log, Rewrite, TrackNotFound};
//! use servy::{Conv, Router, test::Client};
//!
//! let router = Router::new().get("/new", async |conv: &mut Conv| conv.text("Here"));
//! let client = Client::new((Rewrite::new().exact("/old", "/new"), Log, router, TrackNotFound::new()));
//! assert_eq!(client.get("/old").text(), "Here");
//! ```

mod emojify;
mod error_view;
mod layout;
mod limits;
mod log;
#[cfg(feature = "regex")]
mod regex_rule;
mod rewrite;
mod static_files;
mod track;

pub use emojify::Emojify;
pub use error_view::ErrorView;
pub use layout::Layout;
pub use limits::Limits;
pub use log::Log;
#[cfg(feature = "regex")]
pub use regex_rule::RegexRule;
pub use rewrite::Rewrite;
pub use static_files::{Asset, StaticFiles};
pub use track::TrackNotFound;

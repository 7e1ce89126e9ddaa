//! Cookies, the cookie session and flash messages: the ways to remember something about a browser between requests.
//!
//! ```
//! use servy::session::Session;
//! use servy::{Conv, test::Client};
//!
//! let client = Client::new((Session::new(), async |conv: &mut Conv| {
//!     let session = conv.session().await?;
//!     let visits = session.get("visits").unwrap_or(0) + 1;
//!     session.insert("visits", visits)?;
//!     conv.json(&visits)
//! }));
//! let mut browser = client.browser();
//! assert_eq!([(); 2].map(|()| browser.get("/").text().into_owned()), ["1", "2"]);
//! ```
//!
//! Sessions are encrypted with XChaCha20-Poly1305, and signed cookies are signed with HMAC-SHA-256. The keys come from two settings:
//!
//! - `SECRET_KEY`: 32 or more random characters. Without this setting, Servy generates a key once and stores it in an actor.
//! - `OLD_SECRET_KEYS`: earlier keys, separated by commas. Cookies that were made with these keys are still accepted. To rotate the
//!   key, move the current key here and set a new `SECRET_KEY`. Each session is encrypted with the new key when its browser next loads
//!   a page.

pub(crate) mod carried;
mod cookie;
mod data;
mod plug;

pub use crate::keys::SecretStore;
pub use cookie::{Cookie, SameSite};
pub use data::{Flash, SessionData};
pub use plug::Session;
pub(crate) use plug::missing;

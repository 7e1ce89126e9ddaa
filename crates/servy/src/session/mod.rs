//! Cookies, the cookie session and flash messages.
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
//! Sessions are encrypted with XChaCha20-Poly1305, and signed cookies signed with HMAC-SHA-256. The keys come
//! from two settings:
//!
//! - `SECRET_KEY`: 32 or more random characters. Without it, a key is generated once and stored in an actor.
//! - `OLD_SECRET_KEYS`: earlier keys, separated by commas, whose cookies are still read. To rotate, move the key
//!   here and set a new one. A session moves to the new key with its next page.

pub(crate) mod carried;
mod cookie;
mod data;
mod plug;

pub use crate::keys::SecretStore;
pub use cookie::{Cookie, SameSite};
pub use data::{Flash, SessionData};
pub use plug::Session;
pub(crate) use plug::missing;

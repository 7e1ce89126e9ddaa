//! Carries a flash message from a socket, which cannot set cookies, to the next page. The socket's client sets this module's cookie,
//! and the next request moves the message into the session. The client's side is js/live/flash.js.

use super::Flash;
use crate::keys::Keys;
use crate::{Error, Host, Result};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

pub(crate) const COOKIE: &str = "servy-flash";

/// The flash must still fit in a cookie once it is signed and encoded in Base64.
const MAX_FLASH_BYTES: usize = 2500;

pub(crate) async fn sign(host: &Host, flash: &Flash) -> Result<String> {
    let json = serde_json::to_vec(flash)?;
    if json.len() > MAX_FLASH_BYTES {
        return Err(Error::internal(
            "a flash for another page may have 2,500 bytes",
        ));
    }
    Ok(Keys::of(host).await?.sign(COOKIE, &BASE64.encode(json)))
}

pub(super) fn verify(keys: &Keys, signed: &str) -> Option<Flash> {
    let json = BASE64.decode(keys.verify(COOKIE, signed)?).ok()?;
    crate::from_json(str::from_utf8(&json).ok()?).ok()
}

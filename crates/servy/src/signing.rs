//! Values that a client holds for a while, and cannot change.

use crate::host::as_millis_u64;
use crate::keys::{Keys, SecretStore};
use crate::{App, Error, Host, Result};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde::{Serialize, de::DeserializeOwned};
use std::time::Duration;

impl App {
    /// Lets the application [sign](Host::sign) values with a key that Servy generates. You need this only if the application has
    /// neither a session nor the setting `SECRET_KEY`.
    pub fn with_signing(self) -> Self {
        self.actor::<SecretStore>()
    }
}

/// Signed values. They use the same key as [sessions](crate::session).
impl Host {
    /// Makes a signed token that holds `value`, for example for an unsubscribe link. The token is safe to put in a URL. Anyone who has
    /// the token can read the value, and can use the token any number of times until it expires.
    ///
    /// ```
    /// use servy::{App, Conv, test::Client};
    /// use std::time::Duration;
    ///
    /// let client = Client::new(App::new(()).with_signing());
    /// let memory = client.memory();
    /// let host = memory.host();
    /// let token = memory.block_on(host.sign("unsubscribe", &7, Duration::from_secs(3600))).unwrap();
    /// assert_eq!(memory.block_on(host.verify::<u32>("unsubscribe", &token)), Ok(7));
    /// assert!(memory.block_on(host.verify::<u32>("invite", &token)).is_err());
    /// ```
    pub async fn sign(
        &self,
        purpose: &str,
        value: &impl Serialize,
        lasts: Duration,
    ) -> Result<String> {
        let expires_at = self.unix_millis().saturating_add(as_millis_u64(lasts));
        let payload = BASE64.encode(serde_json::to_vec(value)?);
        let keys = Keys::of(self).await?;
        Ok(keys.sign(&name_of(purpose), &format!("{payload}.{expires_at}")))
    }

    /// Returns the value of a token that was [signed](Self::sign) for the same `purpose`. A token that has been changed or has expired
    /// is a 403.
    pub async fn verify<T: DeserializeOwned>(&self, purpose: &str, token: &str) -> Result<T> {
        let changed = || Error::forbidden("This link is incomplete, or has been changed.");
        let keys = Keys::of(self).await?;
        let signed = keys.verify(&name_of(purpose), token.trim());
        let (payload, expires_at) = signed
            .and_then(|it| it.split_once('.'))
            .ok_or_else(changed)?;
        if !expires_at
            .parse()
            .is_ok_and(|it: u64| self.unix_millis() < it)
        {
            return Err(Error::forbidden("This link has expired."));
        }
        // A release may have changed the value's type.
        let json = BASE64.decode(payload).map_err(|_| changed())?;
        serde_json::from_slice(&json).map_err(|error| changed().with_cause(error))
    }
}

/// The name under which a value is signed. No cookie has a space in its name, so a signed value and a signed cookie cannot be
/// substituted for each other.
fn name_of(purpose: &str) -> String {
    format!("value {}", BASE64.encode(purpose))
}

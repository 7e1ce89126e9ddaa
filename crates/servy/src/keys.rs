//! The secrets behind signed and encrypted cookies, and signed links.

use crate::actor::{Actor, Context};
use crate::crypto::{hex, secure_compare};
use crate::host::Level;
use crate::{Host, Result};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const NONCE_BYTES: usize = 24;

/// The current secret, and then the old ones.
pub(crate) struct Keys(Vec<String>);

#[derive(Default)]
struct ShortKeyWarning(OnceLock<()>);

impl Keys {
    pub(crate) async fn of(host: &Host) -> Result<Self> {
        let current = match host.settings().get("SECRET_KEY") {
            Some(secret) => secret.to_owned(),
            // The key is cached only briefly, because importing a backup replaces it.
            None => Arc::unwrap_or_clone(
                host.actor::<SecretStore>("main")
                    .cached(Reveal, Duration::from_secs(60))
                    .await?,
            ),
        };
        if current.len() < 32 {
            let warn = || {
                host.log(
                    Level::Warn,
                    "SECRET_KEY is short enough to guess. Use 32 or more random characters",
                )
            };
            host.shared::<ShortKeyWarning>().0.get_or_init(warn);
        }
        let old = host
            .settings()
            .get("OLD_SECRET_KEYS")
            .unwrap_or_default()
            .split(',')
            .map(str::trim);
        Ok(Self(
            [current]
                .into_iter()
                .chain(old.filter(|secret| !secret.is_empty()).map(str::to_owned))
                .collect(),
        ))
    }

    /// For a secret that is not the application's.
    pub(crate) fn from_secret(secret: &str) -> Self {
        Self(vec![secret.to_owned()])
    }

    pub(crate) fn sign(&self, name: &str, value: &str) -> String {
        format!("{value}.{}", signature(&self.0[0], name, value))
    }

    pub(crate) fn verify<'a>(&self, name: &str, signed: &'a str) -> Option<&'a str> {
        let (value, given) = signed.rsplit_once('.')?;
        self.0
            .iter()
            .any(|secret| secure_compare(given, &signature(secret, name, value)))
            .then_some(value)
    }

    pub(crate) fn seal(
        &self,
        name: &str,
        plain: &[u8],
        nonce: [u8; NONCE_BYTES],
    ) -> Result<String> {
        let sealed = cipher(&self.0[0]).encrypt(
            &nonce.into(),
            Payload {
                msg: plain,
                aad: name.as_bytes(),
            },
        );
        Ok(BASE64.encode([&nonce[..], &sealed.map_err(crate::Error::internal)?].concat()))
    }

    /// Decrypts a sealed value. Also returns whether the value was sealed with the current key.
    pub(crate) fn open(&self, name: &str, sealed: &str) -> Option<(Vec<u8>, bool)> {
        let bytes = BASE64.decode(sealed).ok()?;
        let (nonce, msg) = bytes.split_first_chunk::<NONCE_BYTES>()?;
        let open = |secret| {
            cipher(secret)
                .decrypt(
                    &(*nonce).into(),
                    Payload {
                        msg,
                        aad: name.as_bytes(),
                    },
                )
                .ok()
        };
        self.0
            .iter()
            .enumerate()
            .find_map(|(index, secret)| Some((open(secret)?, index == 0)))
    }
}

/// `purpose` separates the uses of one secret, so that a code made for one use is not valid for another.
fn authenticate(secret: &str, purpose: &str, text: &str) -> [u8; 32] {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes())
        .expect("HMAC takes a key of any length");
    mac.chain_update(purpose)
        .chain_update([0])
        .chain_update(text)
        .finalize()
        .into_bytes()
        .into()
}

fn signature(secret: &str, name: &str, value: &str) -> String {
    BASE64.encode(authenticate(
        secret,
        "signed cookie",
        &format!("{name}={value}"),
    ))
}

fn cipher(secret: &str) -> XChaCha20Poly1305 {
    XChaCha20Poly1305::new(&authenticate(secret, "session", "").into())
}

/// The actor that generates and stores the secret key for an application that has no setting `SECRET_KEY`.
#[non_exhaustive]
pub struct SecretStore;

#[derive(Serialize, Deserialize)]
struct Reveal;

crate::messages!(SecretStore { reveal: Reveal => String });

impl Actor for SecretStore {
    const KIND: &str = "servy-secret";
    const IS_SERVYS: bool = true;
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE secret (id INTEGER PRIMARY KEY, secret TEXT NOT NULL)"];

    fn init(cx: &mut Context) -> Result<Self> {
        cx.db()
            .execute(
                "INSERT OR IGNORE INTO secret (id, secret) VALUES (1, ?)",
                (hex(&cx.random::<32>()),),
            )
            .map(|()| Self)
    }
}

impl SecretStore {
    fn reveal(&mut self, cx: &mut Context, _: Reveal) -> Result<String> {
        cx.db().one("SELECT secret FROM secret", ())
    }
}

//! Signs the webhooks that an application sends, and verifies the webhooks that it receives.
//!
//! ```
//! use servy::webhooks::StandardWebhook;
//! use servy::{Conv, Request, Router, test::Client};
//!
//! let hook = StandardWebhook::new("whsec_c3dlZXQgaG9uZXkgZnJvbSB0aGUgdmFsbGV5").unwrap();
//! let receive = async |conv: &mut Conv| conv.text("Taken");
//! let client = Client::new(Router::new().post("/hook", (hook.clone(), receive)));
//! let signed = hook.request(&client.memory().host(), "/hook", "event-1", r#"{"bear":"Bo"}"#);
//! assert_eq!(client.send(signed).text(), "Taken");
//! assert_eq!(client.send(Request::post("/hook").with_json(r#"{"bear":"Bo"}"#)).status(), 401);
//! ```
//!
//! Each type in this module is also a plug (Servy's middleware). The plug lets a request through only if its signature is valid, and
//! leaves the body for the handler to read. A sender may deliver an event twice, so store the event's id in a unique column to detect
//! duplicates.

use crate::crypto::{hex, secure_compare};
use crate::{Bytes, Conv, Error, Host, Plug, Request, Result};
use base64::{Engine, prelude::BASE64_STANDARD, prelude::BASE64_STANDARD_NO_PAD};
use hmac::{Hmac, KeyInit, Mac};

/// How far a webhook's timestamp may be from the host's clock.
const TOLERANCE_SECONDS: u64 = 300;

/// Signs and verifies [Standard Webhooks](https://www.standardwebhooks.com) with one secret. The signature covers an id, a timestamp
/// and the body. A request that is more than five minutes old is refused.
#[derive(Clone)]
pub struct StandardWebhook {
    key: Vec<u8>,
}

impl StandardWebhook {
    /// `secret` is in Base64, with or without the prefix `whsec_`.
    pub fn new(secret: &str) -> Result<Self> {
        let encoded = secret.trim().trim_start_matches("whsec_");
        let key = BASE64_STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
        let malformed = || Error::internal("a webhook's secret is whsec_ and some Base64");
        let key = key
            .ok()
            .filter(|key| !key.is_empty())
            .ok_or_else(malformed)?;
        Ok(Self { key })
    }

    /// Generates a random secret. Store the secret, and show it to whoever receives the webhooks.
    pub fn new_secret(host: &Host) -> String {
        format!("whsec_{}", BASE64_STANDARD.encode(host.random::<32>()))
    }

    /// Builds a signed POST of `json`, to send with [`Host::fetch`]. Use the same `id` for every retry of one event, for example the id
    /// of the job that sends it.
    pub fn request(&self, host: &Host, url: &str, id: &str, json: impl Into<String>) -> Request {
        let json = json.into();
        let time = (host.unix_millis() / 1000).to_string();
        Request::post(url)
            .with_header(
                "webhook-signature",
                self.signature(id, &time, json.as_bytes()),
            )
            .with_header("webhook-id", id.to_owned())
            .with_header("webhook-timestamp", time)
            .with_json(json)
    }

    /// Returns the request's body if the signature is valid, and otherwise fails with a 401. Use this instead of the plug when a
    /// handler must first look up the secret.
    pub async fn verify(&self, conv: &Conv) -> Result<Bytes> {
        let id = header(conv, "webhook-id")?;
        let time = header(conv, "webhook-timestamp")?;
        // A sender lists several signatures while it rotates its secret.
        let mut given = header(conv, "webhook-signature")?.split_whitespace();
        let now = conv.host().unix_millis() / 1000;
        if !time
            .parse()
            .is_ok_and(|time| now.abs_diff(time) <= TOLERANCE_SECONDS)
        {
            return Err(Error::unauthorized(
                "The header webhook-timestamp is more than five minutes from now.",
            ));
        }
        let body = conv.read_body().await?;
        let expected = self.signature(id, time, &body);
        let is_signed = given.any(|signature| secure_compare(signature, &expected));
        is_signed.then_some(body).ok_or_else(wrong_signature)
    }

    fn signature(&self, id: &str, time: &str, body: &[u8]) -> String {
        let parts = [id.as_bytes(), b".", time.as_bytes(), b".", body];
        format!("v1,{}", BASE64_STANDARD.encode(hmac(&self.key, &parts)))
    }
}

impl Plug for StandardWebhook {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        self.verify(conv).await.map(drop)
    }
}

/// Signs and verifies webhooks that carry the HMAC-SHA256 of the body in a header, as those of GitHub and Shopify do. The signature
/// covers no timestamp, so anyone who has seen a request can replay it.
#[derive(Clone)]
pub struct HmacHeader {
    name: &'static str,
    secret: String,
    prefix: &'static str,
    is_base64: bool,
}

impl HmacHeader {
    /// `name` is the header that carries the signature, in hex. If the secret is empty, every request is refused.
    pub fn new(name: &'static str, secret: impl Into<String>) -> Self {
        Self {
            name,
            secret: secret.into(),
            prefix: "",
            is_base64: false,
        }
    }

    /// Sets the text that comes before the signature in the header, such as `sha256=`.
    pub fn prefix(self, prefix: &'static str) -> Self {
        Self { prefix, ..self }
    }

    /// Encodes the signature in Base64 instead of hex.
    pub fn base64(self) -> Self {
        Self {
            is_base64: true,
            ..self
        }
    }

    /// Builds a signed POST of `json`, to send with [`Host::fetch`].
    pub fn request(&self, url: &str, json: impl Into<String>) -> Request {
        let json = json.into();
        let signature = [self.prefix, &self.signature(json.as_bytes())].concat();
        Request::post(url)
            .with_header(self.name, signature)
            .with_json(json)
    }

    /// Returns the request's body if the signature is valid, and otherwise fails with a 401.
    pub async fn verify(&self, conv: &Conv) -> Result<Bytes> {
        let given = header(conv, self.name)?.strip_prefix(self.prefix);
        let mut given = given.ok_or_else(wrong_signature)?.to_owned();
        if !self.is_base64 {
            given.make_ascii_lowercase();
        }
        let body = conv.read_body().await?;
        let is_signed = secure_compare(&given, &self.signature(&body)) && !self.secret.is_empty();
        is_signed.then_some(body).ok_or_else(wrong_signature)
    }

    fn signature(&self, body: &[u8]) -> String {
        let code = hmac(self.secret.as_bytes(), &[body]);
        match self.is_base64 {
            true => BASE64_STANDARD.encode(code),
            false => hex(&code),
        }
    }
}

impl Plug for HmacHeader {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        self.verify(conv).await.map(drop)
    }
}

fn header<'a>(conv: &'a Conv, name: &str) -> Result<&'a str> {
    let missing = || Error::unauthorized(format!("This webhook needs the header {name}."));
    let value = conv.header(name).map(str::trim);
    value.filter(|it| !it.is_empty()).ok_or_else(missing)
}

fn wrong_signature() -> Error {
    Error::unauthorized("The webhook's signature is wrong.")
}

fn hmac(key: &[u8], parts: &[&[u8]]) -> [u8; 32] {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    let mac = parts.iter().fold(mac, Mac::chain_update);
    mac.finalize().into_bytes().into()
}

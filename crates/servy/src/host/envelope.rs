//! Messages and replies as they travel. At the edge a new Worker may call an old object, so add only fields
//! that have a default.

#![allow(missing_docs)]

use crate::{Error, Result, StatusCode};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::time::Duration;

const MAX_KEY_BYTES: usize = 512;
const MAX_JSON_BYTES: usize = 1 << 20;

/// How many messages one isolate or process may have waiting for one actor.
const MAILBOX_SIZE: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address {
    pub kind: Cow<'static, str>,
    pub key: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Envelope {
    pub to: Address,
    pub(crate) name: Cow<'static, str>,
    pub(crate) json: String,
    #[serde(default)]
    pub id: CallId,
    /// Asks for no reply at all, rather than for a new actor, if there is none at the address.
    #[serde(default)]
    pub only_if_exists: bool,
    /// Gets into a mailbox that is full.
    #[serde(skip)]
    pub(crate) bypasses_mailbox_limit: bool,
    /// The sender's [`Host::origin`](crate::Host).
    #[serde(default, rename = "request_id")]
    pub(crate) origin: Option<String>,
    /// Whose idempotency key it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) key_owner: Option<String>,
    /// On whose behalf it is sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) caller: Option<String>,
    /// Its sender goes on, and may send more that must not overtake it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_cast: bool,
    /// Its handler never writes, so it needs no transaction, which workerd commits even if it is empty.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) only_reads: bool,
    /// Its handler hashes a password, which must not take the threads of other actors.
    #[serde(skip)]
    pub hashes: bool,
    #[serde(skip)]
    pub retry: Retry,
}

/// What a host does when a reply may have been lost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Retry {
    /// Sends the message again under an id, whose record costs a row.
    #[default]
    Recorded,
    /// Sends it again as it is, since applying it twice does no harm.
    Harmless,
    Never,
}

/// What lets an actor recognize a message that it has applied.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum CallId {
    #[default]
    None,
    /// Made up by a host whose transport may lose a reply.
    Transport(String),
    /// Chosen by the application.
    Key(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    /// `None` if the actor does not exist.
    pub(crate) json: Option<String>,
    pub(crate) wrote: bool,
    /// The message waits for a backup, and its reply is to be collected with this ticket.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) ticket: Option<String>,
}

impl Reply {
    pub(crate) fn new(json: String, wrote: bool) -> Self {
        Self {
            json: Some(json),
            wrote,
            ticket: None,
        }
    }
}

impl Envelope {
    pub(crate) fn raw(to: Address, name: &'static str, json: String) -> Self {
        Self {
            to,
            name: name.into(),
            json,
            id: CallId::None,
            only_if_exists: false,
            bypasses_mailbox_limit: false,
            origin: None,
            key_owner: None,
            caller: None,
            is_cast: false,
            only_reads: false,
            hashes: false,
            retry: Retry::Recorded,
        }
    }

    /// Servy's own bookkeeping, which creates no actor, is never refused, and may come twice.
    pub(crate) fn into_bookkeeping(self) -> Self {
        Self {
            only_if_exists: true,
            bypasses_mailbox_limit: true,
            retry: Retry::Harmless,
            ..self
        }
    }

    /// For a host that may lose a reply.
    pub fn identify(&mut self, id: impl FnOnce() -> String) {
        if matches!(self.id, CallId::None) && self.retry == Retry::Recorded {
            self.id = CallId::Transport(id());
        }
    }

    /// Refuses the message if too many are `waiting` for its actor.
    pub fn admit(&self, waiting: usize) -> Result<()> {
        if waiting < MAILBOX_SIZE || self.bypasses_mailbox_limit {
            return Ok(());
        }
        Err(unavailable(
            "There is too much to do just now. Try again in a moment.",
            Duration::from_secs(1),
        ))
    }
}

impl Address {
    pub(crate) fn new(kind: &'static str, key: &str) -> Result<Self> {
        if key.len() > MAX_KEY_BYTES {
            return Err(Error::bad_request(format!(
                "A name may have {MAX_KEY_BYTES} bytes at most."
            )));
        }
        Ok(Self {
            kind: kind.into(),
            key: key.to_owned(),
        })
    }
}

pub(crate) fn encode(value: &impl Serialize) -> Result<String> {
    within_limit(serde_json::to_string(value)?)
}

fn within_limit(json: String) -> Result<String> {
    match json.len() {
        ..=MAX_JSON_BYTES => Ok(json),
        size => Err(Error::internal(format_args!(
            "a message or reply of {size} bytes is past the limit of 1 MiB"
        ))),
    }
}

/// For what an object cannot take because its caller is of another version, as during a gradual deploy.
pub fn version_skew(cause: impl std::fmt::Display) -> Error {
    unavailable(
        "This is being updated. Try again in a moment.",
        Duration::from_secs(5),
    )
    .with_cause(cause)
}

pub fn unavailable(message: &'static str, retry_after: Duration) -> Error {
    Error::new(StatusCode::SERVICE_UNAVAILABLE, message).with_retry_after(retry_after)
}

//! The wire format of actor messages and replies. During a deploy to Cloudflare a new Worker may call an old Durable Object, so add
//! only fields that have a default.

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
    /// If no actor exists at the address, the reply is empty and no actor is created.
    #[serde(default)]
    pub only_if_exists: bool,
    /// The message is accepted even if the actor's mailbox is full.
    #[serde(skip)]
    pub(crate) bypasses_mailbox_limit: bool,
    /// The sender's [`Host::origin`](crate::Host).
    #[serde(default, rename = "request_id")]
    pub(crate) origin: Option<String>,
    /// The owner of the idempotency key in `id`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) key_owner: Option<String>,
    /// The caller on whose behalf the message is sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) caller: Option<String>,
    /// The sender does not wait for a reply, and may send further messages, which must not overtake this one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_cast: bool,
    /// The handler never writes, so it needs no transaction. That saves a commit, since workerd commits even an empty transaction.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) only_reads: bool,
    /// The handler hashes a password, and so must not occupy the threads that other actors run on.
    #[serde(skip)]
    pub hashes: bool,
    #[serde(skip)]
    pub retry: Retry,
}

/// What a host does when a reply may have been lost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Retry {
    /// Sends the message again with an id by which the actor detects a duplicate. Recording the id costs a row write.
    #[default]
    Recorded,
    /// Sends the message again without an id, since applying it twice does no harm.
    Harmless,
    Never,
}

/// The id by which an actor recognizes a message that it has already applied.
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

    /// Marks a message as Servy's own bookkeeping: it creates no actor, is accepted by a full mailbox, and may be delivered twice.
    pub(crate) fn into_bookkeeping(self) -> Self {
        Self {
            only_if_exists: true,
            bypasses_mailbox_limit: true,
            retry: Retry::Harmless,
            ..self
        }
    }

    /// Gives the message an id if a retry would need one. Called by a host whose transport may lose a reply.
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

/// The error for a message that a Durable Object cannot handle because the caller runs another version, as during a gradual deploy.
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

//! The WebSocket layer that channels, live views and an application's own protocols are built on.
//!
//! The server's end of each socket is held by a hub, also called the "socket actor". On Cloudflare a hub is a hibernating Durable Object,
//! and natively it is a request thread. The hub handles each socket's inputs one at a time. Between inputs a socket is only its [`State`],
//! which the host stores if it may hibernate.

mod assigns;
pub(crate) mod background_tasks;
mod connection;
pub(crate) mod hub;
pub(crate) mod link;
mod listeners;
pub(crate) mod shared_reads;
pub(crate) mod upgrade;

use crate::pubsub::topic::Topic;
use crate::pubsub::{Broadcast, presence::Presence};
use crate::{Error, Result, Setup, StatusCode};
use futures_util::future::LocalBoxFuture;
use link::Link;
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, rc::Rc, sync::Arc};

/// The largest message that a client may send.
pub const MAX_MESSAGE_BYTES: usize = 64 << 10;

/// The close reason for a client that sends a larger message.
pub const TOO_BIG_REASON: &str = "A message may have 64 KiB.";

/// A client that falls this many bytes behind in reading is disconnected.
pub const MAX_UNSENT_BYTES: usize = 4 << 20;

/// The largest state that Cloudflare attaches to a socket. A larger state costs a written row each time it changes.
pub(crate) const MAX_ATTACHED_BYTES: usize = 16 << 10;

/// How long a socket trusts its last login check. A socket is told when its login ends, but by a broadcast, which can be lost.
const LOGIN_HOLDS_MS: u64 = 5 * 60_000;

/// Close codes, from RFC 6455 and the IANA registry.
pub mod close {
    #![allow(missing_docs)]

    pub const GOING_AWAY: u16 = 1001;
    pub const UNSUPPORTED: u16 = 1003;
    pub const POLICY: u16 = 1008;
    pub const TOO_BIG: u16 = 1009;
    pub const INTERNAL: u16 = 1011;
    pub const TRY_LATER: u16 = 1013;
    /// Servy's own: the login has ended, or the page is no longer allowed.
    pub const UNAUTHORIZED: u16 = 4001;
}

/// Everything that a socket keeps between inputs. If a state from another version does not parse, its client connects again.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// The name of its [`Protocol`].
    pub(crate) protocol: String,
    /// Who is logged in, in a format that only the accounts module reads.
    pub(crate) login: Option<String>,
    /// When the account last confirmed that this login is valid.
    #[serde(default)]
    pub(crate) login_checked_at: u64,
    /// The locale and the log fields of its request.
    #[serde(default)]
    pub(crate) origin: Option<String>,
    /// The path and the query.
    pub(crate) target: String,
    pub(crate) path_params: Vec<(String, String)>,
    /// What plugs have left for it: each value's type, and the value as JSON.
    #[serde(default)]
    pub(crate) assigns: Vec<(String, String)>,
    /// What the client gave as its `authToken`.
    pub(crate) token: Option<String>,
    /// The session's values as JSON, for a view. `None` without the `Session` plug.
    pub(crate) session: Option<Vec<(String, String)>>,
    /// The topics whose presence a view lists.
    pub(crate) lists: Vec<String>,
    /// The topics that it listens to, each with its presence there.
    pub(crate) topics: Vec<(String, Option<Presence>)>,
    /// A view's live queries.
    #[serde(default)]
    pub(crate) watches: Vec<Watch>,
    /// The protocol's own: the channels that were joined, or the one view.
    pub(crate) parts: Vec<Part>,
}

impl State {
    /// Whether its login is to be checked before it is sent anything more.
    pub(crate) fn is_login_stale(&self, now: u64) -> bool {
        self.login.is_some() && now >= self.login_checked_at + LOGIN_HOLDS_MS
    }

    /// Records only some of the checks, since a state that changes must be stored again.
    pub(crate) fn note_login_check(&mut self, now: u64) {
        if now >= self.login_checked_at + LOGIN_HOLDS_MS / 2 {
            self.login_checked_at = now;
        }
    }

    pub(crate) fn query(&self, name: &str) -> Option<String> {
        crate::message::urlencoded::last(self.target.split_once('?')?.1, name)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) topic: String,
    /// A hash of the HTML that a view's client has.
    pub(crate) shown: u64,
    /// A channel's `join_ref`, as JSON; a view's visitor; or a plain socket's subprotocol.
    pub(crate) reference: String,
    pub(crate) json: String,
    /// Whether a channel must be asked before each broadcast is passed on.
    #[serde(default)]
    pub(crate) checks_access: bool,
}

/// A query that a view follows.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Watch {
    /// The placeholder for the result in the view's state.
    pub(crate) id: Rc<str>,
    pub(crate) query: Rc<str>,
    /// Each table that the query reads, with a topic on which changes to that table are announced.
    pub(crate) sources: Vec<(Rc<str>, Rc<str>)>,
    /// The result that the page shows, as JSON.
    pub(crate) result: Rc<str>,
}

/// A message, in either direction.
#[allow(missing_docs)]
pub enum Frame<'a> {
    Text(Cow<'a, str>),
    Binary(Vec<u8>),
}

impl Frame<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Binary(bytes) => bytes.len(),
        }
    }
}

/// Closes the socket with [`close::UNSUPPORTED`].
pub(crate) fn unsupported_frame() -> Error {
    Error::new(
        StatusCode::UNSUPPORTED_MEDIA_TYPE,
        "This binary message is not understood.",
    )
}

pub(crate) enum Input {
    Opened,
    ClientFrame(Frame<'static>),
    Broadcast(Rc<Broadcast>),
    /// A background task has ended, with its result as JSON.
    Ended(Rc<background_tasks::TaskName>, Result<String>),
}

impl Input {
    fn own_bytes(&self) -> usize {
        if let Self::ClientFrame(frame) = self {
            frame.len()
        } else {
            0
        }
    }
}

/// The protocol of a socket: channels, a live view, or a plain WebSocket.
pub(crate) trait Protocol: Send + Sync {
    /// An error or a panic closes the socket.
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> LocalBoxFuture<'a, Result<()>>;

    /// The fast path: the frame to send for a broadcast that needs only forwarding. With `None`, the broadcast goes to `handle`.
    fn relay(&self, _state: &State, _broadcast: &Broadcast) -> Option<Frame<'static>> {
        None
    }

    /// What is to be done once the socket has closed, after its last input.
    fn close_handler(&self) -> Option<CloseHandler> {
        None
    }
}

pub(crate) type CloseHandler = for<'a> fn(&'a mut Link) -> LocalBoxFuture<'a, Result<()>>;

/// An application's protocols, by name.
#[derive(Default)]
struct Protocols(Vec<(String, Arc<dyn Protocol>)>);

impl Protocols {
    fn find(&self, name: &str) -> Option<Arc<dyn Protocol>> {
        self.0
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, protocol)| protocol.clone())
    }
}

impl Setup {
    pub(crate) fn protocol(&mut self, name: String, protocol: impl Protocol + 'static) {
        self.actors().add::<Topic>();
        self.parts
            .get_or_default::<Protocols>()
            .0
            .push((name, Arc::new(protocol)));
    }
}

/// For telemetry. The outer error is a panic.
pub(crate) fn outcome_of<T>(outcome: &Result<Result<T>>) -> &'static str {
    match outcome {
        Ok(Ok(_)) => "ok",
        Ok(Err(_)) => "error",
        Err(_) => "panic",
    }
}

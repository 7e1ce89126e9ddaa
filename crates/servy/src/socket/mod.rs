//! WebSockets, under channels and live views.
//!
//! A socket ends in a hub, the "socket actor": a hibernating Durable Object at the edge, and a request thread
//! natively. The hub takes each socket's inputs one at a time. Between them a socket is only its [`State`], which
//! the host stores if it may hibernate.

mod connection;
pub(crate) mod hub;
pub(crate) mod link;
mod listeners;
pub(crate) mod upgrade;

use crate::Result;
use crate::accounts::User;
use crate::pubsub::Broadcast;
use futures_util::future::LocalBoxFuture;
use link::Link;
use serde::{Deserialize, Serialize};

/// The kind in the address of a hub.
pub const HUB_KIND: &str = "servy-hub";

/// The largest message that a client may send.
pub const MAX_MESSAGE_BYTES: usize = 64 << 10;

/// What a client that sends more is told.
pub const TOO_BIG_REASON: &str = "A message may have 64 KiB.";

/// A client that is this far behind in reading is dropped.
pub const MAX_UNSENT_BYTES: usize = 4 << 20;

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

/// All that a socket needs.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// The name of its [`Protocol`].
    pub(crate) protocol: String,
    #[serde(with = "crate::accounts::user::stored")]
    pub(crate) user: Option<User>,
    /// The path and the query.
    pub(crate) target: String,
    pub(crate) path_params: Vec<(String, String)>,
    /// The topics that it listens to, and whether it is present there.
    pub(crate) topics: Vec<(String, bool)>,
    /// The protocol's own: the channels that were joined, or the one view.
    pub(crate) parts: Vec<Part>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) topic: String,
    /// A hash of the HTML that a view's client has.
    pub(crate) shown: u64,
    /// A channel's `join_ref`, as JSON; or a view's visitor.
    pub(crate) reference: String,
    pub(crate) json: String,
}

pub(crate) enum Input {
    Opened,
    Text(String),
    Heard(std::rc::Rc<Broadcast>),
}

impl Input {
    fn own_bytes(&self) -> usize {
        if let Self::Text(text) = self { text.len() } else { 0 }
    }
}

/// What is spoken over a socket.
pub(crate) trait Protocol: Send + Sync {
    /// An error or a panic closes the socket.
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> LocalBoxFuture<'a, Result<()>>;

    /// The frame for a broadcast that needs no more than passing on.
    fn relay(&self, _state: &State, _broadcast: &Broadcast) -> Option<String> {
        None
    }
}

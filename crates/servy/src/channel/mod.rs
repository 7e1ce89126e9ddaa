//! Channels carry messages between the server and its clients on many named topics, all over one WebSocket.
//!
//! Use them for features such as chat, where your own JavaScript draws the page. They speak Phoenix's V2 protocol, so the `phoenix` npm
//! client works with them. A client joins a topic, and then sends messages on it, which Phoenix calls pushes.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use serde_json::{Value, json};
//! use servy::channel::{Channel, Channels, Socket};
//! use servy::{Error, Result, Router, test::Client};
//!
//! #[derive(Serialize, Deserialize)]
//! struct Room { name: String }
//!
//! impl Channel for Room {
//!     async fn join(_: &mut Socket<'_>, payload: Value) -> Result<Self> {
//!         let name = payload["name"].as_str().ok_or_else(|| Error::forbidden("Give a name."))?;
//!         Ok(Room { name: name.to_owned() })
//!     }
//!
//!     async fn handle_in(&mut self, socket: &mut Socket<'_>, _event: &str, payload: Value) -> Result<()> {
//!         socket.broadcast("said", &json!({ "name": self.name, "text": payload["text"] })).await
//!     }
//! }
//!
//! let client = Client::new(Router::new().get("/socket/websocket", Channels::new().channel::<Room>("room:*")));
//! let socket = client.browser().connect("/socket/websocket?vsn=2.0.0").unwrap();
//! socket.send(r#"["1","1","room:den","phx_join",{"name":"Ann"}]"#);
//! socket.send(r#"["1","2","room:den","say",{"text":"Hi"}]"#);
//! assert_eq!(socket.received()[2], r#"["1",null,"room:den","said",{"name":"Ann","text":"Hi"}]"#);
//! ```
//!
//! - The value that implements [`Channel`] is the state of one client on one topic. Servy stores it between messages, so that on Cloudflare
//!   the Durable Object that holds the socket can hibernate.
//! - Every push gets a reply. It is either `ok`, with what [`Socket::reply`] was given, or `error`, with the `reason`.
//! - A panic ends only the channel in which it happened. The client gets `phx_error`, and joins again.
//! - Only pages of the same origin may connect. The user's login is checked again for every join and push, and logging out closes the
//!   socket.
//! - A client may send 50 messages a second, of up to 64 KiB each, and join 64 topics. A client that falls 4 MiB behind in reading is
//!   disconnected.

mod frames;
mod protocol;
mod socket;

pub use socket::Socket;

use crate::plugs::CrossOriginProtection;
use crate::socket::State;
use crate::{Bytes, Conv, Error, Plug, Result, Setup, StatusCode};
use protocol::{Phoenix, Route};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::TypeId;

/// Handles the joins and messages on the topics that match one pattern, such as `room:*`.
///
/// Broadcasts to a topic that the client has joined reach the client unchanged.
pub trait Channel: Serialize + DeserializeOwned + 'static {
    /// Runs when a client asks to join a topic. Return the channel's initial state to let the client in, or an error to refuse it.
    fn join(socket: &mut Socket<'_>, payload: Value) -> impl Future<Output = Result<Self>>;

    /// Decides whether the client may still be on this topic. It runs after the join, before and after each push is handled, and
    /// before each broadcast is passed on.
    ///
    /// A 4xx error refuses the join. If the client has already joined, a 4xx ends the channel: the client gets the event `unauthorized`
    /// with the `reason`, and then `phx_close`. After any other error the client joins again.
    fn check_access(&self, socket: &Socket<'_>) -> impl Future<Output = Result<()>> {
        socket.has_no_check.set(Some(TypeId::of::<Self>()));
        async { Ok(()) }
    }

    /// Handles a push, which is a message from the client. By default, every push is refused.
    fn handle_in(
        &mut self,
        socket: &mut Socket<'_>,
        event: &str,
        payload: Value,
    ) -> impl Future<Output = Result<()>> {
        let _ = (socket, event, payload);
        async { Err(Error::forbidden("This channel takes no messages.")) }
    }

    /// Handles a push whose payload is an `ArrayBuffer`. By default, every such push is refused.
    fn handle_binary(
        &mut self,
        socket: &mut Socket<'_>,
        event: &str,
        payload: Bytes,
    ) -> impl Future<Output = Result<()>> {
        let _ = (socket, event, payload);
        async { Err(Error::forbidden("This channel takes no binary messages.")) }
    }
}

/// The route handler that accepts clients' WebSockets, and routes each topic to its [`Channel`].
///
/// For Phoenix's client, the route's path must end in `/websocket`.
#[derive(Clone, Default)]
pub struct Channels {
    routes: Vec<Route>,
    origins: CrossOriginProtection,
}

impl Channels {
    /// Creates a handler that has no channels yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Routes the topic `pattern` to the channel `C`. A pattern that ends in `*` matches every topic that starts with the text before the
    /// `*`. If several patterns match a topic, the one that was added first is used.
    pub fn channel<C: Channel>(mut self, pattern: &'static str) -> Self {
        self.routes.push(Route::to::<C>(pattern));
        self
    }

    /// Also lets pages on this origin connect, with their visitors' cookies. See [`CrossOriginProtection::trust`].
    #[track_caller]
    pub fn trust(self, origin: &str) -> Self {
        Self {
            origins: self.origins.trust(origin),
            ..self
        }
    }

    fn name(&self) -> String {
        self.routes
            .iter()
            .fold("channels".to_owned(), |name, route| {
                format!("{name} {}", route.pattern)
            })
    }
}

impl Plug for Channels {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if !conv.asks_for_socket() {
            return Err(Error::new(
                StatusCode::UPGRADE_REQUIRED,
                "This is a WebSocket. Connect with Phoenix's client.",
            ));
        }
        if conv
            .query("vsn")
            .is_some_and(|version| !version.starts_with("2."))
        {
            return Err(Error::bad_request(
                "Only version 2 of the protocol is spoken here. Connect with vsn=2.0.0.",
            ));
        }
        conv.open_socket(&self.origins, &|conv| {
            Ok(State {
                protocol: self.name(),
                login: conv.stored_login()?,
                ..State::default()
            })
        })
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.protocol(self.name(), Phoenix(self.routes.clone()));
    }
}

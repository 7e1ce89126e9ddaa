//! Channels: many topics over one WebSocket, in Phoenix's V2 protocol, for the `phoenix` npm client.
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
//! - A channel's value is its state, which is stored between messages so that its host can hibernate.
//! - Every push gets a reply: `ok`, with what [`Socket::reply`] was given, or `error`, with the `reason`.
//! - A panic ends that one channel with `phx_error`, upon which the client joins again.
//! - Only pages of the same origin may connect. The user is checked again for every join and push, and logging out
//!   closes the socket.
//! - A client may send 50 messages a second, of 64 KiB each, and join 64 topics. One that is 4 MiB behind in reading
//!   is dropped.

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

/// What happens on the topics of one pattern. Broadcasts to a joined topic reach the client as they are.
pub trait Channel: Serialize + DeserializeOwned + 'static {
    /// Lets the client in, or refuses it with an error.
    fn join(socket: &mut Socket<'_>, payload: Value) -> impl Future<Output = Result<Self>>;

    /// Decides whether the client may still be on this topic. It runs after the join, before and after each push is handled, and
    /// before each broadcast is passed on.
    ///
    /// A 4xx refuses the join, or ends the channel: the client gets the event `unauthorized` with the `reason`, and then
    /// `phx_close`. After any other error the client joins again.
    fn check_access(&self, socket: &Socket<'_>) -> impl Future<Output = Result<()>> {
        socket.has_no_check.set(Some(TypeId::of::<Self>()));
        async { Ok(()) }
    }

    /// Handles a push from the client. By default, all are refused.
    fn handle_in(
        &mut self,
        socket: &mut Socket<'_>,
        event: &str,
        payload: Value,
    ) -> impl Future<Output = Result<()>> {
        let _ = (socket, event, payload);
        async { Err(Error::forbidden("This channel takes no messages.")) }
    }

    /// Handles a push whose payload is an `ArrayBuffer`. By default, all are refused.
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

/// The handler of the route that clients connect to, which for Phoenix's client ends in `/websocket`.
#[derive(Clone, Default)]
pub struct Channels {
    routes: Vec<Route>,
    origins: CrossOriginProtection,
}

impl Channels {
    /// No channels yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives `C` the topic `pattern`, or with a final `*` every topic that starts so. The first match counts.
    pub fn channel<C: Channel>(mut self, pattern: &'static str) -> Self {
        self.routes.push(Route::to::<C>(pattern));
        self
    }

    /// Lets pages on this origin connect too, as their visitors. See [`CrossOriginProtection::trust`].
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

//! Plain WebSockets, with text and binary messages, for when you define the protocol yourself.
//!
//! Implement [`WebSocket`], and serve it with a [`WebSocketRoute`].
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use servy::websocket::{Peer, WebSocket, WebSocketRoute};
//! use servy::{Result, Router, test::Client};
//!
//! #[derive(Serialize, Deserialize)]
//! struct Echo { count: u32 }
//!
//! impl WebSocket for Echo {
//!     async fn open(_: &mut Peer<'_>) -> Result<Self> {
//!         Ok(Echo { count: 0 })
//!     }
//!
//!     async fn handle_text(&mut self, peer: &mut Peer<'_>, text: String) -> Result<()> {
//!         self.count += 1;
//!         peer.send_text(&format!("{}: {text}", self.count));
//!         Ok(())
//!     }
//! }
//!
//! let client = Client::new(Router::new().get("/echo", WebSocketRoute::<Echo>::new()));
//! let socket = client.browser().connect("/echo").unwrap();
//! socket.send("Hi");
//! socket.send("Bye");
//! assert_eq!(socket.received(), ["1: Hi", "2: Bye"]);
//! ```
//!
//! - The value that implements [`WebSocket`] is the socket's state. Servy stores it between messages, so that on Cloudflare the Durable
//!   Object that holds the socket can hibernate.
//! - An error or a panic closes the socket. The close code is 4001 for a 401 or 403 error, 1008 for another 4xx, and 1011 for anything
//!   else. The exception is a 415, which closes with 1003.
//! - The origin check, the login checks and the limits are the same as for [channels](crate::channel).

mod peer;
mod route;

pub use peer::Peer;
pub use route::WebSocketRoute;

use crate::pubsub::Broadcast;
use crate::{Bytes, Error, Result, StatusCode};
use serde::{Serialize, de::DeserializeOwned};

/// One socket's state, and the callbacks that handle its messages. Messages are handled one at a time, in order.
pub trait WebSocket: Serialize + DeserializeOwned + 'static {
    /// Creates the socket's state, after the handshake. To refuse a client with an HTTP status, put a [plug](crate::Plug) before the route.
    fn open(peer: &mut Peer<'_>) -> impl Future<Output = Result<Self>>;

    /// Handles a text message. By default, it closes the socket with 1003.
    fn handle_text(
        &mut self,
        peer: &mut Peer<'_>,
        text: String,
    ) -> impl Future<Output = Result<()>> {
        let _ = (peer, text);
        async {
            Err(Error::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "This text message is not understood.",
            ))
        }
    }

    /// Handles a binary message. By default, it closes the socket with 1003.
    fn handle_binary(
        &mut self,
        peer: &mut Peer<'_>,
        bytes: Bytes,
    ) -> impl Future<Output = Result<()>> {
        let _ = (peer, bytes);
        async { Err(crate::socket::unsupported_frame()) }
    }

    /// Handles a broadcast on a topic that the socket has [subscribed](Peer::subscribe) to.
    fn handle_info(
        &mut self,
        peer: &mut Peer<'_>,
        broadcast: &Broadcast,
    ) -> impl Future<Output = Result<()>> {
        let _ = (peer, broadcast);
        async { Ok(()) }
    }

    /// Runs after the last message, whichever side closed the socket. It does not run if a crash or a deploy ends the socket.
    fn handle_close(self, peer: &mut Peer<'_>) -> impl Future<Output = Result<()>> {
        let _ = peer;
        async { Ok(()) }
    }
}

use crate::accounts::User;
use crate::pubsub::{Broadcast, is_internal_topic};
use crate::socket::{Frame, link::Link};
use crate::{Error, Host, Result};
use serde::Serialize;

/// What fits in a close frame beside its code.
const MAX_REASON_BYTES: usize = 123;

/// The connection to the client of a [`WebSocket`](super::WebSocket). The callbacks use it to send, to subscribe and to close.
pub struct Peer<'a> {
    pub(super) link: &'a mut Link,
    pub(super) user: Option<User>,
}

impl Peer<'_> {
    /// The [`Host`], which gives access to the database, actors, the clock and the log.
    pub fn host(&self) -> &Host {
        self.link.host()
    }

    /// A random id of this connection.
    pub fn id(&self) -> &str {
        self.link.id()
    }

    /// The user who is logged in, if any.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// The path parameter that the route calls `name`.
    pub fn param(&self, name: &str) -> Option<&str> {
        self.link
            .state
            .path_params
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| value.as_str())
    }

    /// A value in the query of the socket's URL.
    pub fn query(&self, name: &str) -> Option<String> {
        self.link.state.query(name)
    }

    /// The [subprotocol](super::WebSocketRoute::subprotocols) that was agreed on.
    pub fn subprotocol(&self) -> Option<&str> {
        self.link
            .state
            .parts
            .first()
            .map(|part| part.reference.as_str())
            .filter(|name| !name.is_empty())
    }

    /// Sends a text message.
    pub fn send_text(&self, text: &str) {
        self.link.send(text);
    }

    /// Sends a binary message.
    pub fn send_binary(&self, bytes: impl Into<Vec<u8>>) {
        self.link.send_frame(Frame::Binary(bytes.into()));
    }

    /// Closes the socket, with 1000 or a code of your own from 3000 to 4999. The reason is cut to 123 bytes. No further
    /// message is handled.
    pub fn close(&self, code: u16, reason: &str) -> Result<()> {
        if !matches!(code, 1000 | 3000..=4999) {
            return Err(Error::internal(format_args!(
                "{code} is no close code: use 1000, or 3000 to 4999"
            )));
        }
        self.link.close(
            code,
            &reason[..reason.floor_char_boundary(MAX_REASON_BYTES)],
        );
        Ok(())
    }

    /// Subscribes to a [topic](crate::pubsub), so that `handle_info` is called with each of its broadcasts.
    pub async fn subscribe(&mut self, topic: &str) -> Result<()> {
        if is_internal_topic(topic) {
            return Err(Error::forbidden("That topic is Servy's own."));
        }
        self.link.listen(topic).await
    }

    /// Ends the subscription to a topic.
    pub fn unsubscribe(&mut self, topic: &str) {
        self.link
            .leave(|own| own == topic && !is_internal_topic(own));
    }

    /// Like [`Host::broadcast`], to every listener except this socket.
    pub async fn broadcast_from(
        &self,
        topic: &str,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<()> {
        self.link
            .broadcast_to_others(Broadcast::new(topic, event, payload)?)
            .await
    }
}

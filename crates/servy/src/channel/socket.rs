use super::frames::Payload;
use crate::accounts::User;
use crate::pubsub::{Broadcast, MAX_TOPIC_BYTES, PRESENCE_STATE};
use crate::repo::{Repo, Scope};
use crate::socket::link::Link;
use crate::{Bytes, Error, Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::{any::TypeId, cell::Cell, str::FromStr};

/// One client on one topic, as its [`Channel`](super::Channel) sees it.
pub struct Socket<'a> {
    pub(super) link: &'a mut Link,
    pub(super) user: Option<User>,
    pub(super) topic: &'a str,
    pub(super) reply: Option<Payload<String>>,
    /// Events with their payloads, which follow the reply.
    pub(super) pushes: Vec<(String, Payload<String>)>,
    /// The default `check_access` puts its channel's type here. Broadcasts can then be passed on without asking that channel.
    pub(super) has_no_check: Cell<Option<TypeId>>,
}

impl<'a> Socket<'a> {
    pub(super) fn new(link: &'a mut Link, user: Option<User>, topic: &'a str) -> Self {
        Self {
            link,
            user,
            topic,
            reply: None,
            pushes: Vec::new(),
            has_no_check: Cell::new(None),
        }
    }
}

impl Socket<'_> {
    /// The host.
    pub fn host(&self) -> &Host {
        self.link.host()
    }

    /// A random id of this connection.
    pub fn id(&self) -> &str {
        self.link.id()
    }

    /// The topic.
    pub fn topic(&self) -> &str {
        self.topic
    }

    /// Who is logged in.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// The part of the path that the route calls `name`. One that does not parse is a 404.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        self.link.state.param(name)
    }

    /// The value of this type that a plug gave to [`assign_with_sockets`](crate::Conv::assign_with_sockets). If none did, it is a 500.
    pub fn assigned<T: DeserializeOwned>(&self) -> Result<T> {
        self.link.state.assigned()
    }

    /// The repo within the [assigned](Self::assigned) scope.
    pub fn scoped_repo<S: Scope>(&self) -> Result<Repo<S>> {
        self.link.state.scoped_repo(self.host())
    }

    /// A value in the query of the socket's URL, which is where Phoenix's client puts its `params`.
    pub fn query(&self, name: &str) -> Option<String> {
        self.link.state.query(name)
    }

    /// What Phoenix's client was given as its `authToken`. Unlike `params`, it is in no URL, and so in no log.
    pub fn auth_token(&self) -> Option<&str> {
        self.link.state.token.as_deref()
    }

    /// Starts to listen now, and not only once the join is done. Call it in `join` before reading what broadcasts
    /// change, so as to miss none.
    pub async fn subscribe(&mut self) -> Result<()> {
        self.link.listen(self.topic).await
    }

    /// Sets what the reply to this join or push carries.
    pub fn reply(&mut self, response: &(impl Serialize + ?Sized)) -> Result<()> {
        self.reply = Some(Payload::Json(serde_json::to_string(response)?));
        Ok(())
    }

    /// Like [`reply`](Self::reply), with bytes, which the client gets as an `ArrayBuffer`.
    pub fn reply_binary(&mut self, response: impl Into<Bytes>) -> Result<()> {
        self.reply = Some(Payload::Binary(response.into()));
        Ok(())
    }

    /// Sends an event to this client alone, after the reply.
    pub fn push(&mut self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.pushes.push((
            event.to_owned(),
            Payload::Json(serde_json::to_string(payload)?),
        ));
        Ok(())
    }

    /// Like [`push`](Self::push), with bytes.
    pub fn push_binary(&mut self, event: &str, payload: impl Into<Bytes>) -> Result<()> {
        if event.len() > MAX_TOPIC_BYTES {
            return Err(Error::bad_request(
                "The event of a binary message may have 255 bytes.",
            ));
        }
        self.pushes
            .push((event.to_owned(), Payload::Binary(payload.into())));
        Ok(())
    }

    /// Sends an event to everyone on the topic.
    pub async fn broadcast(&self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.host().broadcast(self.topic, event, payload).await
    }

    /// Sends an event to everyone on the topic but this client.
    pub async fn broadcast_from(
        &self,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<()> {
        self.link
            .broadcast_to_others(Broadcast::new(self.topic, event, payload)?)
            .await
    }

    /// Like [`broadcast`](Self::broadcast), with bytes.
    pub async fn broadcast_binary(&self, event: &str, payload: &[u8]) -> Result<()> {
        self.host()
            .broadcast_binary(self.topic, event, payload)
            .await
    }

    /// Like [`broadcast_from`](Self::broadcast_from), with bytes.
    pub async fn broadcast_binary_from(&self, event: &str, payload: &[u8]) -> Result<()> {
        self.link
            .broadcast_to_others(Broadcast::binary(self.topic, event, payload)?)
            .await
    }

    /// Makes this client present under `key` until it leaves, and sends it the state for Phoenix's `Presence`.
    ///
    /// Sockets with one key are one person. Everyone on the topic sees the key and `meta`, an object of up to 1 KiB.
    /// A topic tracks up to 400 KiB of them: some 4,000 short ones.
    pub async fn track(&mut self, key: &str, meta: &(impl Serialize + ?Sized)) -> Result<()> {
        let (_, state) = self
            .link
            .track(self.topic, key, &serde_json::to_string(meta)?, true)
            .await?;
        self.pushes
            .push((PRESENCE_STATE.to_owned(), Payload::Json(state)));
        Ok(())
    }
}

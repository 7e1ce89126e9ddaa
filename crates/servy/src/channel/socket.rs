use super::frames::Payload;
use crate::accounts::User;
use crate::pubsub::{Broadcast, MAX_TOPIC_BYTES, PRESENCE_STATE};
use crate::repo::{Repo, Scope};
use crate::socket::link::Link;
use crate::{Bytes, Error, Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::{any::TypeId, cell::Cell, str::FromStr};

/// One client's connection to one topic. A [`Channel`](super::Channel) uses it to reply, to push and to broadcast.
pub struct Socket<'a> {
    pub(super) link: &'a mut Link,
    pub(super) user: Option<User>,
    pub(super) topic: &'a str,
    pub(super) reply: Option<Payload<String>>,
    /// Events with their payloads, which are sent to the client after the reply.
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
    /// The [`Host`], which gives access to the database, actors, the clock and the log.
    pub fn host(&self) -> &Host {
        self.link.host()
    }

    /// A random id of this connection.
    pub fn id(&self) -> &str {
        self.link.id()
    }

    /// The name of the topic that the client has joined, or asks to join.
    pub fn topic(&self) -> &str {
        self.topic
    }

    /// The user who is logged in, if any.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// Parses the path parameter that the route calls `name`. A value that does not parse as `T` is a 404 error.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        self.link.state.param(name)
    }

    /// The value of type `T` that a [plug](crate::Plug) passed to [`assign_with_sockets`](crate::Conv::assign_with_sockets) while the
    /// socket was being opened. If no plug did, this is a 500 error.
    pub fn assigned<T: DeserializeOwned>(&self) -> Result<T> {
        self.link.state.assigned()
    }

    /// The [repo](crate::repo) (the application's shared database), limited to the rows of the [assigned](Self::assigned) scope `S`, such
    /// as one team.
    pub fn scoped_repo<S: Scope>(&self) -> Result<Repo<S>> {
        self.link.state.scoped_repo(self.host())
    }

    /// A value in the query of the socket's URL, which is where Phoenix's client puts its `params`.
    pub fn query(&self, name: &str) -> Option<String> {
        self.link.state.query(name)
    }

    /// The `authToken` that Phoenix's client was given. Unlike `params`, the token is not part of the URL, so it stays out of logs.
    pub fn auth_token(&self) -> Option<&str> {
        self.link.state.token.as_deref()
    }

    /// Starts listening to the topic now, instead of when the join has finished.
    ///
    /// Call it in `join` before you read data that broadcasts change, so that no broadcast is missed in between.
    pub async fn subscribe(&mut self) -> Result<()> {
        self.link.listen(self.topic).await
    }

    /// Sets the payload of the reply to the current join or push.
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

    /// Adds this client to the topic's presence list under `key`, until it leaves. It also sends the client the whole list, in the form
    /// that Phoenix's `Presence` reads.
    ///
    /// Sockets with the same key count as one person. Everyone on the topic sees the key and `meta`, which must be a JSON object of up to 1
    /// KiB. A topic tracks up to 400 KiB of keys and metas, which is about 4,000 short entries.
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

use crate::accounts::User;
use crate::pubsub::Broadcast;
use crate::pubsub::topic::{ListPresent, Topic};
use crate::socket::link::Link;
use crate::{Host, Result};
use serde::Serialize;

/// One client on one topic, as its [`Channel`](super::Channel) sees it.
pub struct Socket<'a> {
    pub(super) link: &'a mut Link,
    pub(super) topic: &'a str,
    /// As JSON.
    pub(super) reply: Option<String>,
    /// Events with their payloads, which follow the reply.
    pub(super) pushes: Vec<(String, String)>,
}

impl Socket<'_> {
    /// The host.
    pub fn host(&self) -> &Host {
        self.link.host()
    }

    /// A random id of this connection.
    pub fn id(&self) -> &str {
        &self.link.id
    }

    /// The topic.
    pub fn topic(&self) -> &str {
        self.topic
    }

    /// Who is logged in.
    pub fn user(&self) -> Option<&User> {
        self.link.state.user.as_ref()
    }

    /// A value in the query of the socket's URL, which is where Phoenix's client puts its `params`.
    pub fn query(&self, name: &str) -> Option<String> {
        crate::message::urlencoded::last(self.link.state.target.split_once('?')?.1, name)
    }

    /// Starts to listen now, and not only once the join is done. Call it in `join` before reading what broadcasts
    /// change, so as to miss none.
    pub async fn subscribe(&mut self) -> Result<()> {
        self.link.listen(self.topic).await
    }

    /// Sets what the reply to this join or push carries.
    pub fn reply(&mut self, response: &(impl Serialize + ?Sized)) -> Result<()> {
        self.reply = Some(serde_json::to_string(response)?);
        Ok(())
    }

    /// Sends an event to this client alone, after the reply.
    pub fn push(&mut self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.pushes.push((event.to_owned(), serde_json::to_string(payload)?));
        Ok(())
    }

    /// Sends an event to everyone on the topic.
    pub async fn broadcast(&self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.host().broadcast(self.topic, event, payload).await
    }

    /// Sends an event to everyone on the topic but this client.
    pub async fn broadcast_from(&self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.link.broadcast_to_others(Broadcast::new(self.topic, event, payload)?).await
    }

    /// Makes this client present under `key` until it leaves, and sends it the state for Phoenix's `Presence`.
    ///
    /// Sockets with one key are one person. Everyone on the topic sees the key and `meta`, an object of up to 1 KiB.
    /// A topic tracks up to 400 KiB of them: some 4,000 short ones.
    pub async fn track(&mut self, key: &str, meta: &(impl Serialize + ?Sized)) -> Result<()> {
        self.link.track(self.topic, key, serde_json::to_string(meta)?).await?;
        let state = self.host().actor::<Topic>(self.topic).call(ListPresent).await?;
        self.pushes.push(("presence_state".to_owned(), state));
        Ok(())
    }
}

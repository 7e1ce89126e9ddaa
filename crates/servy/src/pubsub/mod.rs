//! Broadcasts to the channels and live views that listen to a topic, and presence.
//!
//! ```
//! # use servy::{Result, actor::Context};
//! fn note_feeding(cx: &mut Context, bear: &str) -> Result<()> {
//!     cx.db().execute("INSERT INTO feedings VALUES (?)", (bear,))?;
//!     // Sent after the commit, and not at all if there is none.
//!     cx.broadcast("feedings", "fed", &serde_json::json!({ "bear": bear }))
//! }
//! ```
//!
//! A topic is an actor, which hands each broadcast to the socket actors that have listeners. All listeners get a
//! topic's messages in one order, and one sender's in the order sent. Nothing is kept for those who come later.
//! A topic's name may have 255 bytes, and a payload 64 KiB.

mod outbox;
pub(crate) mod topic;

pub(crate) use outbox::Outbox;

use crate::actor::Context;
use crate::{Error, Host, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use topic::Publish;

pub(crate) const LONGEST_TOPIC: usize = 255;
const LONGEST_PAYLOAD: usize = 64 << 10;
pub(crate) const PRESENCE_DIFF: &str = "presence_diff";

pub(crate) fn is_servys_topic(topic: &str) -> bool {
    topic.starts_with("servy:")
}

/// A message on a topic.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Broadcast {
    pub(crate) topic: String,
    pub(crate) event: String,
    /// As JSON.
    pub(crate) payload: String,
    /// The socket that is not to get it.
    pub(crate) except: Option<String>,
    pub(crate) present: Option<usize>,
}

impl Broadcast {
    pub(crate) fn new(topic: &str, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<Self> {
        Self::of_json(topic, event, serde_json::to_string(payload)?)
    }

    fn of_json(topic: &str, event: &str, payload: String) -> Result<Self> {
        if topic.len().max(event.len()) > LONGEST_TOPIC || payload.len() > LONGEST_PAYLOAD {
            return Err(Error::bad_request("A topic or an event may have 255 bytes, and a payload 64 KiB."));
        }
        Ok(Self { topic: topic.to_owned(), event: event.to_owned(), payload, except: None, present: None })
    }

    /// The topic.
    pub fn topic(&self) -> &str {
        &self.topic
    }

    /// The event's name. When presence changes, it is `presence_diff`.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// The payload.
    pub fn payload<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(serde_json::from_str(&self.payload)?)
    }

    /// If presence changed: how many keys are now present on the topic.
    pub fn present(&self) -> Option<usize> {
        self.present
    }
}

/// Broadcasts. See the [`pubsub`](crate::pubsub) module.
impl Host {
    /// Sends a message to a topic's listeners, and returns once the topic has it.
    pub async fn broadcast(
        &self,
        topic: &str,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<()> {
        publish(self, vec![Broadcast::new(topic, event, payload)?]).await
    }
}

impl Context<'_> {
    /// Sends a message to a [topic](crate::pubsub)'s listeners, after the commit.
    pub fn broadcast(&mut self, topic: &str, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        let (broadcast, outbox) = (Broadcast::new(topic, event, payload)?, self.outbox.clone());
        self.after_commit(move |host| outbox.post(host, broadcast));
        Ok(())
    }
}

/// `broadcasts` are of one topic. A topic that nobody has listened to is not created, and an application with no
/// sockets has no topics.
pub(crate) async fn publish(host: &Host, broadcasts: Vec<Broadcast>) -> Result<()> {
    let Some(first) = broadcasts.first().filter(|_| host.runtime().environment().has_sockets()) else {
        return Ok(());
    };
    let topic = topic::unrefusing(host, &first.topic);
    topic.call_if_exists(Publish { id: host.random(), broadcasts }).await.map(drop)
}

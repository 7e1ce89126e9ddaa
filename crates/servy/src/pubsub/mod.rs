//! Publish and subscribe: broadcast a message to everyone who listens to a named topic.
//!
//! The listeners are channels, live views and [actors](crate::actor::Context::subscribe). A topic also tracks presence, which is the list
//! of who is on it.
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
//! Each topic is an [actor](crate::actor). It passes each broadcast on to the socket actors, which hold the clients' WebSockets, if they
//! have a listener.
//!
//! All listeners get a topic's messages in the same order, and one sender's messages arrive in the order in which they were sent. Messages
//! are not kept for listeners that subscribe later. A topic's name may have up to 255 bytes, and a payload up to 64 KiB.

mod outbox;
pub(crate) mod presence;
mod subscribers;
pub(crate) mod topic;

use crate::actor::{Context, delivery, registry::Registry};
use crate::host::envelope::{Address, Envelope};
use crate::{Bytes, Error, Host, Result};
use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::LocalBoxFuture;
use outbox::Outbox;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use topic::{Publish, Topic};

/// The actor kind in the address of a topic.
#[doc(hidden)]
pub const TOPIC_KIND: &str = "servy-topic";

/// The actor kind in the address of a hub. A hub holds sockets, and is where a topic sends its broadcasts.
#[doc(hidden)]
pub const HUB_KIND: &str = "servy-hub";

pub(crate) const MAX_TOPIC_BYTES: usize = 255;
const MAX_PAYLOAD_BYTES: usize = 64 << 10;
pub(crate) const PRESENCE_DIFF: &str = "presence_diff";
pub(crate) const PRESENCE_STATE: &str = "presence_state";

pub(crate) fn is_internal_topic(topic: &str) -> bool {
    topic.starts_with("servy:")
}

impl Envelope {
    pub(crate) fn to_hub(hub: &str, name: &'static str, json: String) -> Self {
        Self::raw(
            Address {
                kind: HUB_KIND.into(),
                key: hub.to_owned(),
            },
            name,
            json,
        )
    }
}

/// A message that was broadcast on a topic, as a listener receives it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Broadcast {
    pub(crate) topic: String,
    pub(crate) event: String,
    /// The payload as JSON. A binary payload is a JSON string of Base64.
    pub(crate) payload: String,
    #[serde(default)]
    pub(crate) is_binary: bool,
    /// The id of a socket that must not get this broadcast, because it is the sender.
    pub(crate) except: Option<String>,
    pub(crate) present: Option<usize>,
    /// When the broadcast arrived, on the receiving hub's logical clock (`SharedReads::tick`).
    #[serde(skip)]
    pub(crate) arrived_at_tick: u64,
}

impl Broadcast {
    pub(crate) fn new(
        topic: &str,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<Self> {
        let json = serde_json::to_string(payload)?;
        Self::checked(topic, event, json.len(), json, false)
    }

    pub(crate) fn binary(topic: &str, event: &str, payload: &[u8]) -> Result<Self> {
        Self::checked(
            topic,
            event,
            payload.len(),
            ["\"", &BASE64_STANDARD.encode(payload), "\""].concat(),
            true,
        )
    }

    fn checked(
        topic: &str,
        event: &str,
        bytes: usize,
        payload: String,
        is_binary: bool,
    ) -> Result<Self> {
        if topic.len().max(event.len()) > MAX_TOPIC_BYTES || bytes > MAX_PAYLOAD_BYTES {
            return Err(Error::bad_request(
                "A topic or an event may have 255 bytes, and a payload 64 KiB.",
            ));
        }
        Ok(Self {
            topic: topic.to_owned(),
            event: event.to_owned(),
            payload,
            is_binary,
            except: None,
            present: None,
            arrived_at_tick: 0,
        })
    }

    /// Whether this is the whole presence list, which corrects the clients' lists after the topic may have missed a change.
    pub(crate) fn is_presence_state(&self) -> bool {
        self.present.is_some() && self.event == PRESENCE_STATE
    }

    /// The name of the topic that the message was sent on.
    pub fn topic(&self) -> &str {
        &self.topic
    }

    /// The event's name. When presence changes, it is `presence_diff`.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// Deserializes the payload. A binary payload reads as a string of Base64.
    pub fn payload<T: DeserializeOwned>(&self) -> Result<T> {
        crate::from_json(&self.payload)
    }

    /// The payload, if it is binary.
    pub fn bytes(&self) -> Option<Bytes> {
        self.is_binary
            .then(|| BASE64_STANDARD.decode(self.payload.trim_matches('"')).ok())
            .flatten()
            .map(Bytes::from)
    }

    /// For a broadcast about presence, how many keys are now present on the topic. `None` for any other broadcast.
    pub fn present(&self) -> Option<usize> {
        self.present
    }
}

/// Broadcasts. See the [`pubsub`](crate::pubsub) module.
impl Host {
    /// Sends a message to a topic's listeners. It returns once the topic has the message, without waiting for the listeners.
    pub async fn broadcast(
        &self,
        topic: &str,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<()> {
        publish(self, vec![Broadcast::new(topic, event, payload)?]).await
    }

    /// Like [`broadcast`](Self::broadcast), with bytes, which Phoenix's client gets as an `ArrayBuffer`.
    pub async fn broadcast_binary(&self, topic: &str, event: &str, payload: &[u8]) -> Result<()> {
        publish(self, vec![Broadcast::binary(topic, event, payload)?]).await
    }
}

impl Context<'_> {
    /// Sends a message to a [topic](crate::pubsub)'s listeners, once the actor's current transaction has committed.
    pub fn broadcast(
        &mut self,
        topic: &str,
        event: &str,
        payload: &(impl Serialize + ?Sized),
    ) -> Result<()> {
        Broadcast::new(topic, event, payload).map(|broadcast| self.post(broadcast))
    }

    /// Like [`broadcast`](Self::broadcast), with bytes, which Phoenix's client gets as an `ArrayBuffer`.
    pub fn broadcast_binary(&mut self, topic: &str, event: &str, payload: &[u8]) -> Result<()> {
        Broadcast::binary(topic, event, payload).map(|broadcast| self.post(broadcast))
    }

    fn post(&mut self, broadcast: Broadcast) {
        let outbox = self.parts.get_or_default::<Outbox>().clone();
        self.after_commit(move |host| outbox.post(host, broadcast));
    }
}

/// A hook that gets each batch of broadcasts before the sockets do. It delivers them to the actors that subscribe.
#[derive(Default)]
struct OnPublish(Option<PublishHook>);

type PublishHook = for<'a> fn(&'a Host, &'a [Broadcast]) -> LocalBoxFuture<'a, Result<()>>;

/// All of `broadcasts` must be for the same topic.
pub(crate) async fn publish(host: &Host, broadcasts: Vec<Broadcast>) -> Result<()> {
    tell_subscribers(host, &broadcasts).await?;
    publish_to_sockets(host, broadcasts).await.map(drop)
}

/// Returns whether the topic exists, which it does while anyone listens.
pub(crate) async fn publish_to_sockets(host: &Host, broadcasts: Vec<Broadcast>) -> Result<bool> {
    match for_topic(host, broadcasts)? {
        Some(envelope) => Ok(delivery::call(host, envelope, None).await?.json.is_some()),
        None => Ok(false),
    }
}

async fn tell_subscribers(host: &Host, broadcasts: &[Broadcast]) -> Result<()> {
    match host.runtime().environment().part() {
        Some(OnPublish(Some(hook))) => hook(host, broadcasts).await,
        _ => Ok(()),
    }
}

/// The envelope that publishes `broadcasts`. Sending it does not create the topic. `None` in an application with no sockets, which has no
/// topics.
fn for_topic(host: &Host, broadcasts: Vec<Broadcast>) -> Result<Option<Envelope>> {
    let has_topics = host
        .runtime()
        .environment()
        .part()
        .is_some_and(Registry::has::<Topic>);
    let Some(first) = broadcasts.first().filter(|_| has_topics) else {
        return Ok(None);
    };
    let topic = first.topic.clone();
    let envelope = Envelope::new(&topic, &Publish::new(host, broadcasts))?;
    Ok(Some(envelope.into_bookkeeping()))
}

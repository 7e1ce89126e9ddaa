//! Broadcasts to the channels, live views and [actors](crate::actor::Context::subscribe) that listen to a topic, and presence.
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

/// The kind in the address of a topic.
#[doc(hidden)]
pub const TOPIC_KIND: &str = "servy-topic";

/// The kind in the address of a hub, which is where a topic sends its broadcasts.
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

/// A message on a topic.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Broadcast {
    pub(crate) topic: String,
    pub(crate) event: String,
    /// As JSON; bytes as a string of Base64.
    pub(crate) payload: String,
    #[serde(default)]
    pub(crate) is_binary: bool,
    /// The socket that is not to get it.
    pub(crate) except: Option<String>,
    pub(crate) present: Option<usize>,
    /// By the count of the hub that has it.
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

    /// Whether it sets right what a client knows of presence, after the topic may have missed a change.
    pub(crate) fn is_presence_state(&self) -> bool {
        self.present.is_some() && self.event == PRESENCE_STATE
    }

    /// The topic.
    pub fn topic(&self) -> &str {
        &self.topic
    }

    /// The event's name. When presence changes, it is `presence_diff`.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// The payload. A binary one is a string of Base64.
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

    /// Like [`broadcast`](Self::broadcast), with bytes, which Phoenix's client gets as an `ArrayBuffer`.
    pub async fn broadcast_binary(&self, topic: &str, event: &str, payload: &[u8]) -> Result<()> {
        publish(self, vec![Broadcast::binary(topic, event, payload)?]).await
    }
}

impl Context<'_> {
    /// Sends a message to a [topic](crate::pubsub)'s listeners, after the commit.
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

/// What is to be done with each batch of broadcasts, before it goes to the sockets.
#[derive(Default)]
struct OnPublish(Option<PublishHook>);

type PublishHook = for<'a> fn(&'a Host, &'a [Broadcast]) -> LocalBoxFuture<'a, Result<()>>;

/// `broadcasts` are of one topic.
pub(crate) async fn publish(host: &Host, broadcasts: Vec<Broadcast>) -> Result<()> {
    tell_subscribers(host, &broadcasts).await?;
    publish_to_sockets(host, broadcasts).await.map(drop)
}

/// Tells whether the topic exists, as it does while anyone listens.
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

/// It creates no topic that nobody has listened to. `None` in an application with no sockets, which has no topics.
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

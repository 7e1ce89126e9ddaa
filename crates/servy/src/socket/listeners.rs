//! Which of a hub's sockets listen to which topic. The hub subscribes to a topic for its first listener, and unsubscribes when the last one
//! leaves.

use super::hub::Hub;
use crate::Result;
use crate::actor::delivery;
use crate::host::envelope::Envelope;
use crate::pubsub::presence::Presence;
use crate::pubsub::topic::{Change, Missed, Publish, Update, ask, topic};
use std::collections::BTreeMap;
use std::rc::Rc;

/// How far the clocks of a topic and of a hub are taken to differ.
const CLOCK_SKEW_MS: u64 = 1000;

#[derive(Default)]
pub(super) struct Listeners {
    /// When the first listener came. It is 0 after hibernation.
    since: u64,
    /// An ordered map, so that a simulation is deterministic.
    pub(super) sockets: BTreeMap<Rc<str>, Option<Presence>>,
    /// The topic is known to have this hub on its list.
    pub(super) is_subscribed: bool,
    /// The latest [`Publish::topic_loaded_at`] that these listeners have received.
    topic_loaded_at: u64,
}

impl Listeners {
    /// The sockets to deliver to. There are none until the topic has accepted the subscription: a broadcast that arrives before then is for
    /// an earlier subscription, and a gap may follow it.
    pub(super) fn audience(&self) -> Vec<Rc<str>> {
        match self.is_subscribed {
            true => self.sockets.keys().cloned().collect(),
            false => Vec::new(),
        }
    }
}

impl Hub {
    pub(super) async fn listen(&self, socket: &Rc<str>, name: &str) -> Result<()> {
        let (is_first, is_subscribed) = {
            let mut topics = self.topics.borrow_mut();
            let listeners = topics.entry(name.to_owned()).or_default();
            let is_first = listeners.sockets.is_empty();
            if is_first {
                listeners.since = self.host.unix_millis();
            }
            listeners.sockets.entry(socket.clone()).or_default();
            (is_first, listeners.is_subscribed)
        };
        if !is_subscribed {
            let changes = is_first
                .then_some(Change::Clear)
                .into_iter()
                .chain([Change::Subscribe])
                .collect();
            topic(&self.host, name)
                .call(Update::new(&self.host, &self.key, changes))
                .await?;
            self.topics
                .borrow_mut()
                .entry(name.to_owned())
                .and_modify(|listeners| listeners.is_subscribed = true);
        }
        Ok(())
    }

    /// Returns how many keys are present, and their state if `question` is [`Change::List`].
    pub(super) async fn track(
        &self,
        socket: &Rc<str>,
        name: &str,
        presence: Presence,
        question: Change,
    ) -> Result<(usize, String)> {
        let replace = |listeners: &mut Listeners| {
            listeners
                .sockets
                .insert(socket.clone(), Some(presence.clone()))?
        };
        let earlier = self.topics.borrow_mut().get_mut(name).and_then(replace);
        let changes = earlier
            .map(Change::Leave)
            .into_iter()
            .chain([Change::Join(presence)])
            .collect();
        ask(&self.host, name, &self.key, changes, question).await
    }

    pub(super) fn stop_listening(&self, socket: &str, name: &str) {
        let mut topics = self.topics.borrow_mut();
        let Some(listeners) = topics.get_mut(name) else {
            return;
        };
        let mut changes = Vec::from_iter(
            listeners
                .sockets
                .remove(socket)
                .flatten()
                .map(Change::Leave),
        );
        if listeners.sockets.is_empty() {
            topics.remove(name);
            changes.extend([Change::Clear, Change::Unsubscribe]);
        }
        if !changes.is_empty() {
            self.tell(&self.key, name, changes);
        }
    }

    /// Records which instance of the topic has sent `publish`. Returns `true` if a later instance has already sent something.
    pub(super) fn is_overtaken(&self, name: &str, publish: &Publish) -> bool {
        let mut topics = self.topics.borrow_mut();
        let Some(listeners) = topics.get_mut(name) else {
            return false;
        };
        listeners.topic_loaded_at = listeners.topic_loaded_at.max(publish.topic_loaded_at);
        publish.topic_loaded_at < listeners.topic_loaded_at
    }

    /// Whether any current listener may have been listening when the missed broadcast was sent. Not if they all came later, as do clients
    /// that reconnected after an earlier loss.
    pub(super) fn may_have_listened(&self, missed: &Missed) -> bool {
        let topics = self.topics.borrow();
        let listeners = topics.get(&missed.topic);
        listeners.is_some_and(|listeners| listeners.since <= missed.sent_at + CLOCK_SKEW_MS)
    }

    /// Sends `changes` to a topic without waiting for a reply, and without creating the topic.
    pub(super) fn tell(&self, hub: &str, name: &str, changes: Vec<Change>) {
        let hub = hub.to_owned();
        let name = name.to_owned();
        let host = self.host.clone();
        let update = move |changes| {
            Envelope::new(&name, &Update::new(&host, &hub, changes)).map(Envelope::into_bookkeeping)
        };
        match update(changes) {
            // If the cast fails, ask for a resync instead of retrying: resent changes could undo a change that came after them.
            Ok(envelope) => {
                delivery::cast_or_else(&self.host, envelope, move || update(vec![Change::Doubt]))
            }
            Err(error) => delivery::cast(&self.host, Err(error)),
        }
    }

    /// Who is present, or `None` if nobody listens.
    pub(super) fn local_presences(&self, name: &str) -> Option<Vec<Presence>> {
        Some(
            self.topics
                .borrow()
                .get(name)?
                .sockets
                .values()
                .flatten()
                .cloned()
                .collect(),
        )
    }
}

//! Which of a hub's sockets listen to which topic. The hub subscribes for the first, and leaves with the last.

use super::hub::Hub;
use crate::Result;
use crate::pubsub::topic::{Change, Update, unrefusing};
use std::collections::HashSet;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Listeners {
    pub(super) sockets: HashSet<Rc<str>>,
    /// The topic is known to have this hub on its list.
    pub(super) is_subscribed: bool,
}

impl Hub {
    pub(super) async fn listen(&self, socket: &Rc<str>, topic: &str) -> Result<()> {
        let (is_first, is_subscribed) = {
            let mut topics = self.topics.borrow_mut();
            let listeners = topics.entry(topic.to_owned()).or_default();
            listeners.sockets.insert(socket.clone());
            (listeners.sockets.len() == 1, listeners.is_subscribed)
        };
        if !is_subscribed {
            self.tell(topic, Change::Subscribe(is_first)).await?;
            self.topics
                .borrow_mut()
                .entry(topic.to_owned())
                .and_modify(|listeners| listeners.is_subscribed = true);
        }
        Ok(())
    }

    pub(super) fn stop_listening(&self, socket: &str, topic: &str, is_present: bool) {
        let mut topics = self.topics.borrow_mut();
        let Some(listeners) = topics.get_mut(topic) else { return };
        listeners.sockets.remove(socket);
        if listeners.sockets.is_empty() {
            topics.remove(topic);
            self.unsubscribe(&self.key, topic);
        } else if is_present {
            unrefusing(&self.host, topic)
                .cast(Update { hub: self.key.clone(), change: Change::Untrack(socket.to_owned()) });
        }
    }

    pub(super) fn unsubscribe(&self, hub: &str, topic: &str) {
        unrefusing(&self.host, topic).cast(Update { hub: hub.to_owned(), change: Change::Unsubscribe });
    }

    /// Returns how many keys are present.
    pub(super) async fn tell(&self, topic: &str, change: Change) -> Result<usize> {
        unrefusing(&self.host, topic).call(Update { hub: self.key.clone(), change }).await
    }
}

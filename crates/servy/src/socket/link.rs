//! The handle to a socket that a protocol gets while it handles an input.

use super::connection::Connection;
use super::hub::Hub;
use super::shared_reads::Freshness;
use super::{Frame, State};
use crate::pubsub::presence::Presence;
use crate::pubsub::topic::Change;
use crate::pubsub::{Broadcast, MAX_TOPIC_BYTES, is_internal_topic, publish};
use crate::{Error, Host, Result};
use std::rc::Rc;

const MAX_TOPICS: usize = 64;

pub(crate) struct Link {
    host: Host,
    pub(super) hub: Rc<Hub>,
    pub(super) connection: Rc<Connection>,
    pub(crate) state: State,
}

impl Link {
    pub(super) fn new(hub: &Rc<Hub>, connection: &Rc<Connection>, state: State) -> Self {
        Self {
            host: hub.host.with_origin(state.origin.as_deref()),
            hub: hub.clone(),
            connection: connection.clone(),
            state,
        }
    }

    pub(crate) fn host(&self) -> &Host {
        &self.host
    }

    pub(crate) fn id(&self) -> &Rc<str> {
        &self.connection.id
    }

    pub(crate) fn send(&self, text: &str) {
        self.send_frame(Frame::Text(text.into()));
    }

    pub(crate) fn send_frame(&self, frame: Frame) {
        self.hub.send(self.id(), frame);
    }

    /// Closes the socket, and discards the inputs that are still queued.
    pub(crate) fn close(&self, code: u16, reason: &str) {
        while self.connection.next_input().is_some() {}
        self.hub.drop_socket(self.id(), code, reason);
    }

    pub(crate) async fn listen(&mut self, topic: &str) -> Result<()> {
        if !self.state.topics.iter().any(|(name, _)| name == topic) {
            let chosen = self
                .state
                .topics
                .iter()
                .filter(|(name, _)| !is_internal_topic(name));
            if chosen.count() >= MAX_TOPICS || topic.len() > MAX_TOPIC_BYTES {
                return Err(Error::bad_request(
                    "A socket may listen to 64 topics, with names of 255 bytes.",
                ));
            }
            self.state.topics.push((topic.to_owned(), None));
        }
        self.hub.listen(self.id(), topic).await
    }

    /// Listens to `topic`, and joins its presence list. Returns how many keys are present, and the list if `wants_state`.
    pub(crate) async fn track(
        &mut self,
        topic: &str,
        key: &str,
        meta: &str,
        wants_state: bool,
    ) -> Result<(usize, String)> {
        let presence = Presence::new(key, meta, &crate::crypto::hex(&self.host().random::<8>()))?;
        self.listen(topic).await?;
        for (_, own) in self
            .state
            .topics
            .iter_mut()
            .filter(|(name, _)| name == topic)
        {
            *own = Some(presence.clone());
        }
        self.hub
            .track(
                self.id(),
                topic,
                presence,
                if wants_state {
                    Change::List
                } else {
                    Change::Count
                },
            )
            .await
    }

    pub(crate) async fn broadcast_to_others(&self, broadcast: Broadcast) -> Result<()> {
        publish(
            self.host(),
            vec![Broadcast {
                except: Some(self.id().to_string()),
                ..broadcast
            }],
        )
        .await
    }

    /// The hub's logical clock. Any read that begins from now on has a higher tick.
    pub(crate) fn tick(&self) -> u64 {
        self.hub.reads.tick()
    }

    /// The result of `query`, from `read` or from another socket of the hub.
    pub(crate) async fn read_shared(
        &self,
        query: &Rc<str>,
        freshness: Freshness,
        read: impl Future<Output = Result<Rc<str>>>,
    ) -> Result<Rc<str>> {
        let reads = &self.hub.reads;
        let reader = reads.reader(query);
        {
            let mut own = self.connection.readers.borrow_mut();
            if !own.iter().any(|other| Rc::ptr_eq(other, &reader)) {
                own.push(reader.clone());
            }
        }
        let now = self.host().unix_millis();
        reads.get(&reader, freshness, now, read).await
    }

    /// Lets go of the results of queries that it no longer watches.
    pub(crate) fn forget_unwatched_reads(&self) {
        let watches = self.state.watches.iter();
        let kept = watches.map(|watch| self.hub.reads.reader(&watch.query));
        self.connection.readers.replace(kept.collect());
    }

    pub(crate) fn leave(&mut self, mut is_left: impl FnMut(&str) -> bool) {
        for (topic, _) in self
            .state
            .topics
            .extract_if(.., |(topic, _)| is_left(topic))
        {
            self.hub.stop_listening(&self.connection.id, &topic);
        }
    }

    pub(super) fn leave_all(mut self) {
        self.connection.background_tasks.take();
        self.leave(|_| true);
    }
}

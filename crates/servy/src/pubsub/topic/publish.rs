//! Broadcasts on their way to a topic, and from there to its hubs.

use crate::Host;
use crate::pubsub::Broadcast;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The name of [`Missed`].
pub(crate) const MISSED_MESSAGE: &str = "missed";

#[derive(Serialize, Deserialize)]
pub(crate) struct Publish {
    /// Lets a socket actor notice a delivery that was repeated.
    pub(crate) id: [u8; 8],
    /// When this batch was first sent.
    #[serde(default)]
    pub(crate) sent_at: Option<u64>,
    /// When the instance of the topic that forwards this batch was loaded. A delivery can outlive an instance that is killed, and arrive
    /// after the deliveries of the next instance.
    #[serde(default)]
    pub(crate) topic_loaded_at: u64,
    pub(crate) broadcasts: Vec<Broadcast>,
}

impl Publish {
    pub(crate) fn new(host: &Host, broadcasts: Vec<Broadcast>) -> Self {
        Self {
            id: host.random(),
            sent_at: Some(host.unix_millis()),
            topic_loaded_at: 0,
            broadcasts,
        }
    }
}

/// What a hub is told when a broadcast may not have reached it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Missed {
    pub(crate) topic: String,
    pub(crate) sent_at: u64,
}

/// The ids of the latest `Publish` messages, to detect a duplicate that a retry has caused.
#[derive(Default)]
pub(crate) struct RecentIds(VecDeque<[u8; 8]>);

impl RecentIds {
    const MOST: usize = 256;

    /// Remembers `id`, and tells whether it is new.
    pub(crate) fn insert(&mut self, id: [u8; 8]) -> bool {
        let is_new = !self.0.contains(&id);
        self.0.push_front(id);
        self.0.truncate(Self::MOST);
        is_new
    }
}

//! The queue of one actor's outgoing broadcasts. Broadcasts that are made while a call to the topic is in flight go together in the next
//! call. That keeps their order across retries, and makes few calls under load.

use super::{Broadcast, for_topic, tell_subscribers};
use crate::actor::delivery::insist;
use crate::host::Level;
use crate::{Host, lock};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

/// Even with every byte escaped, a batch fits in one message.
const BATCH_BYTES: usize = 256 << 10;
const MAX_QUEUED_BROADCASTS: usize = 10_000;

#[derive(Clone, Default)]
pub(crate) struct Outbox(Arc<Mutex<Queue>>);

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Broadcast>,
    is_sending: bool,
}

impl Outbox {
    pub(super) fn post(self, host: &Host, broadcast: Broadcast) {
        let mut queue = lock(&self.0);
        if queue.waiting.len() >= MAX_QUEUED_BROADCASTS {
            return host.log(
                Level::Error,
                "A broadcast is dropped, since its topic is far behind",
            );
        }
        queue.waiting.push_back(broadcast);
        if !std::mem::replace(&mut queue.is_sending, true) {
            drop(queue);
            // Spawned without a time limit, since a busy actor may keep this task going indefinitely.
            host.runtime()
                .spawn(Box::pin(self.send_all(host.with_origin(None))));
        }
    }

    async fn send_all(self, host: Host) {
        while let Some(batch) = self.next_batch() {
            let told = tell_subscribers(&host, &batch).await;
            let topic = batch.first().map(|first| first.topic.clone());
            // Retry here: no caller waits for these broadcasts, so nobody else would try again.
            let published = match for_topic(&host, batch) {
                Ok(Some(envelope)) => insist(&host, &|| Ok(envelope.clone())).await.map(drop),
                other => other.map(drop),
            };
            // Drop the rest of this topic's broadcasts. Each batch would hold up the other topics' broadcasts for another minute of
            // retries.
            if published
                .as_ref()
                .is_err_and(|error| error.status().is_server_error())
            {
                let is_for_another = |next: &Broadcast| Some(&next.topic) != topic.as_ref();
                lock(&self.0).waiting.retain(is_for_another);
            }
            if let Err(error) = told.and(published) {
                host.log(Level::Error, format_args!("A broadcast failed: {error}"));
            }
        }
    }

    fn next_batch(&self) -> Option<Vec<Broadcast>> {
        let mut queue = lock(&self.0);
        queue.is_sending = !queue.waiting.is_empty();
        let topic = &queue.waiting.front()?.topic;
        let mut bytes = 0;
        let fits = |next: &&Broadcast| {
            bytes += next.payload.len() + next.topic.len() + next.event.len() + 100;
            next.topic == *topic && bytes <= BATCH_BYTES
        };
        let count = queue.waiting.iter().take_while(fits).count();
        Some(queue.waiting.drain(..count).collect())
    }
}

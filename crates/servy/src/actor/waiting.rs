//! Queues messages while a backup copies their actor. Each sender gets a ticket, and polls with it for the reply, since no host can keep
//! one message open without blocking all others.

use crate::Result;
use crate::host::envelope::{Envelope, Reply, unavailable};
use std::time::Duration;

/// No method can have this name.
pub(super) const COLLECT: &str = "servy.collect";

const MAX_QUEUED_BYTES: usize = 16 << 20;

/// How long a reply is kept for its sender. This is far longer than a sender pauses between two polls.
const REPLY_TTL_MS: u64 = 5_000;

#[derive(Default)]
pub(super) struct Waiting {
    messages: Vec<(String, Envelope)>,
    replies: Vec<(String, Result<Reply>)>,
    replies_until: u64,
}

impl Waiting {
    pub(super) fn push(&mut self, ticket: String, envelope: &Envelope) -> Result<Reply> {
        let bytes: usize = self
            .messages
            .iter()
            .map(|(_, waiting)| waiting.json.len())
            .sum();
        envelope.admit(if bytes < MAX_QUEUED_BYTES {
            self.messages.len()
        } else {
            usize::MAX
        })?;
        self.messages.push((ticket.clone(), envelope.clone()));
        Ok(Reply {
            ticket: Some(ticket),
            ..Reply::default()
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Whether a cast is queued. Even a read-only message must then wait, since it may come from the cast's sender, and must not overtake
    /// the cast.
    pub(super) fn has_cast(&self) -> bool {
        self.messages.iter().any(|(_, envelope)| envelope.is_cast)
    }

    pub(super) fn take(&mut self) -> Vec<(String, Envelope)> {
        std::mem::take(&mut self.messages)
    }

    pub(super) fn answer(&mut self, ticket: String, outcome: Result<Reply>, now: u64) {
        self.replies.push((ticket, outcome));
        self.replies_until = now + REPLY_TTL_MS;
    }

    pub(super) fn collect(&self, ticket: &str) -> Result<Reply> {
        if self.messages.iter().any(|(own, _)| own == ticket) {
            return Ok(Reply {
                ticket: Some(ticket.to_owned()),
                ..Reply::default()
            });
        }
        let lost = || {
            Err(unavailable(
                "A restart came between. Try again.",
                Duration::from_secs(1),
            ))
        };
        self.replies
            .iter()
            .find(|(own, _)| own == ticket)
            .map_or_else(lost, |(_, outcome)| outcome.clone())
    }

    pub(super) fn forget_replies(&mut self, up_to: u64) {
        if self.replies_until <= up_to {
            self.replies.clear();
        }
    }

    /// When the queue next needs attention. `held_until` is when the backup stops blocking writes.
    pub(super) fn wakes_at(&self, held_until: u64) -> Option<u64> {
        let replies = (!self.replies.is_empty()).then_some(self.replies_until);
        (!self.messages.is_empty())
            .then_some(held_until)
            .or(replies)
    }
}

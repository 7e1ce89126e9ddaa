//! The kinds of job and the queues that an application has.

use super::job::{Job, Outcome, Run};
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use std::any::TypeId;
use std::time::Duration;

/// The configuration of a job queue: how many of its jobs run at once, and over how many actors (shards) the jobs are spread. Pass it
/// to [`App::queue`](crate::App::queue).
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    pub(super) name: &'static str,
    concurrency: u32,
    pub(super) shards: u32,
}

impl Queue {
    /// The queue of the jobs whose [`QUEUE`](Job::QUEUE) is `name`.
    ///
    /// # Panics
    /// If the name is not 1 to 64 letters, digits, `-` and `_`.
    #[track_caller]
    pub fn new(name: &'static str) -> Self {
        let is_plain = name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        assert!(
            is_plain && (1..=64).contains(&name.len()),
            "the queue {name} needs a name of 1 to 64 letters, digits, - and _"
        );
        Self {
            name,
            concurrency: 10,
            shards: 1,
        }
    }

    /// Sets how many of the queue's jobs may run at once, across the whole application. The default is 10, and 0 pauses the queue.
    pub fn with_concurrency(self, concurrency: u32) -> Self {
        Self {
            concurrency,
            ..self
        }
    }

    /// Spreads the queue's jobs and its concurrency over this many actors, called shards. Jobs are ordered only within a shard.
    ///
    /// Change the number only while the queue is empty. Otherwise a unique key would move to another shard, and a shard that was
    /// removed would not run its remaining jobs.
    pub fn with_shards(self, shards: u32) -> Self {
        Self {
            shards: shards.max(1),
            ..self
        }
    }

    /// The queue's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How many of the queue's jobs may run at once.
    pub fn concurrency(&self) -> u32 {
        self.concurrency
    }

    /// One shard's share of the queue's concurrency.
    pub(super) fn slots(&self, shard: u32) -> u32 {
        let share =
            self.concurrency / self.shards + u32::from(shard < self.concurrency % self.shards);
        if shard < self.shards { share } else { 0 }
    }
}

type Perform = for<'a> fn(&str, &'a Run) -> Result<LocalBoxFuture<'a, Result<Outcome>>>;

#[derive(Clone, Copy)]
pub(super) struct Kind {
    name: &'static str,
    type_id: TypeId,
    pub(super) tries: u32,
    pub(super) time_limit: Duration,
    pub(super) retry_on_enqueue: bool,
    pub(super) backoff: fn(u32) -> Duration,
    /// Fails if the JSON is not of its shape.
    pub(super) perform: Perform,
}

impl Kind {
    pub(super) fn of<J: Job>() -> Self {
        Self {
            name: J::KIND,
            type_id: TypeId::of::<J>(),
            tries: J::TRIES,
            time_limit: J::TIME_LIMIT,
            retry_on_enqueue: J::RETRY_ON_ENQUEUE,
            backoff: J::backoff,
            perform: |json, run| Ok(Box::pin(crate::from_json::<J>(json)?.perform(run))),
        }
    }
}

#[derive(Default)]
pub(super) struct Kinds {
    kinds: Vec<Kind>,
    pub(super) queues: Vec<Queue>,
}

impl Kinds {
    pub(super) fn of(host: &Host) -> &Self {
        static NONE: Kinds = Kinds {
            kinds: Vec::new(),
            queues: Vec::new(),
        };
        host.runtime().environment().part().unwrap_or(&NONE)
    }

    /// Adds the kind and its queue, unless they are there already.
    #[track_caller]
    pub(super) fn add(&mut self, kind: Kind, queue: Queue) {
        match self.kind(kind.name) {
            Some(other) => {
                assert!(
                    other.type_id == kind.type_id,
                    "two types of job have the kind {}",
                    kind.name
                )
            }
            None => self.kinds.push(kind),
        }
        if !self.queues.iter().any(|other| other.name == queue.name) {
            self.queues.push(queue);
        }
    }

    pub(super) fn kind(&self, name: &str) -> Option<Kind> {
        self.kinds.iter().find(|kind| kind.name == name).copied()
    }

    /// A queue that this release does not know still runs, one job at a time, so that its jobs are reported.
    pub(super) fn queue(&self, name: &str) -> Queue {
        self.queues
            .iter()
            .find(|queue| queue.name == name)
            .copied()
            .unwrap_or(Queue {
                name: "",
                concurrency: 1,
                shards: 1,
            })
    }
}

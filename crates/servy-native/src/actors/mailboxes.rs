//! Who has mail, who is busy, and who is open but idle.

use crate::lock::lock;
use servy::Result;
use servy::adapter::{Address, Envelope, Instance, Reply, Sqlite};
use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use tokio::sync::oneshot;

#[expect(
    clippy::large_enum_variant,
    reason = "nearly every job is a message, and a box would cost each an allocation"
)]
pub(super) enum Job {
    Message(Envelope, oneshot::Sender<Result<Reply>>),
    Alarm,
    Tick,
}

impl Job {
    pub(super) fn hashes(&self) -> bool {
        matches!(self, Self::Message(envelope, _) if envelope.hashes)
    }
}

/// An actor whose database is open.
pub(super) struct LoadedActor {
    pub(super) instance: Instance,
    pub(super) db: Sqlite,
    /// The last alarm was undone for its SQL's time, with the record of that failure.
    pub(super) was_alarm_stopped: bool,
}

#[derive(Default)]
pub(super) struct Mailboxes(Mutex<State>);

/// `idle` holds the open actors that no thread has just now.
#[derive(Default)]
struct State {
    busy: HashMap<Address, Busy>,
    idle: HashMap<Address, (LoadedActor, Instant)>,
    /// Closed, but with something in memory that is yet to happen.
    dormant: HashMap<Address, Instance>,
}

/// An actor that one thread has, or will have next.
#[derive(Default)]
struct Busy {
    jobs: Vec<Job>,
    /// How many more jobs that thread holds.
    taken: usize,
}

impl Mailboxes {
    /// Tells whether the actor was at rest, and so needs a turn.
    pub(super) fn push(&self, address: &Address, job: Job) -> Result<bool> {
        let mut state = lock(&self.0);
        let Some(busy) = state.busy.get_mut(address) else {
            state.busy.insert(
                address.clone(),
                Busy {
                    jobs: vec![job],
                    taken: 0,
                },
            );
            return Ok(true);
        };
        if let Job::Message(envelope, _) = &job {
            envelope.admit(busy.jobs.len() + busy.taken)?;
        }
        busy.jobs.push(job);
        Ok(false)
    }

    pub(super) fn waiting(&self, address: &Address) -> usize {
        lock(&self.0)
            .busy
            .get(address)
            .map_or(0, |busy| busy.jobs.len() + busy.taken)
    }

    pub(super) fn next_job_hashes(&self, address: &Address) -> bool {
        let state = lock(&self.0);
        let next = state.busy.get(address).and_then(|busy| busy.jobs.first());
        next.is_some_and(Job::hashes)
    }

    /// Starts a turn.
    pub(super) fn take(&self, address: &Address) -> (Option<LoadedActor>, Vec<Job>) {
        let mut state = lock(&self.0);
        let jobs = state.busy.get_mut(address).map(|busy| {
            busy.taken = busy.jobs.len();
            std::mem::take(&mut busy.jobs)
        });
        (
            state
                .idle
                .remove(address)
                .map(|(loaded_actor, _)| loaded_actor),
            jobs.unwrap_or_default(),
        )
    }

    /// Ends a turn, giving back the jobs that it did not reach. Tells whether the actor needs another.
    pub(super) fn release(
        &self,
        address: &Address,
        loaded_actor: Option<LoadedActor>,
        mut left: Vec<Job>,
    ) -> bool {
        let mut state = lock(&self.0);
        state.idle.extend(
            loaded_actor.map(|loaded_actor| (address.clone(), (loaded_actor, Instant::now()))),
        );
        left.extend(
            state
                .busy
                .remove(address)
                .into_iter()
                .flat_map(|busy| busy.jobs),
        );
        let has_more = !left.is_empty();
        if has_more {
            state.busy.insert(
                address.clone(),
                Busy {
                    jobs: left,
                    taken: 0,
                },
            );
        }
        has_more
    }

    /// The actor that has rested longest, if more than `keep` are open or it has rested for `idle_limit`. It counts
    /// as busy until it is released, so that nobody opens its file while it is being closed.
    pub(super) fn claim_idle(
        &self,
        keep: usize,
        idle_limit: Duration,
    ) -> Option<(Address, LoadedActor)> {
        let mut state = lock(&self.0);
        let at_rest = state
            .idle
            .iter()
            .filter(|(address, _)| !state.busy.contains_key(address));
        let (address, (_, since)) = at_rest.min_by_key(|(_, (_, since))| *since)?;
        let address =
            (state.idle.len() > keep || since.elapsed() >= idle_limit).then(|| address.clone())?;
        state.busy.insert(address.clone(), Busy::default());
        state
            .idle
            .remove_entry(&address)
            .map(|(address, (loaded_actor, _))| (address, loaded_actor))
    }

    /// Closes the database of an actor that is busy or claimed.
    pub(super) fn close(&self, address: &Address, LoadedActor { instance, db, .. }: LoadedActor) {
        drop(db);
        if instance.wakes_at().is_some() {
            lock(&self.0).dormant.insert(address.clone(), instance);
        }
    }

    pub(super) fn take_dormant(&self, address: &Address) -> Option<Instance> {
        lock(&self.0).dormant.remove(address)
    }

    /// Whether so many actors wait open for their turn that this one should close instead.
    pub(super) fn is_crowded(&self, limit: usize) -> bool {
        lock(&self.0).idle.len() >= limit
    }
}

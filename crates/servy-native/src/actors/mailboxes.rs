//! Tracks which actors have messages waiting, which are running, and which are open but idle.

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
    /// The last alarm exceeded the SQL time limit. Its transaction was rolled back, and with it the record of that failure.
    pub(super) was_alarm_stopped: bool,
}

#[derive(Default)]
pub(super) struct Mailboxes(Mutex<State>);

/// `idle` holds the open actors that no thread is running just now.
#[derive(Default)]
struct State {
    busy: HashMap<Address, Busy>,
    idle: HashMap<Address, (LoadedActor, Instant)>,
    /// Actors whose database is closed, but which still have pending work in memory.
    dormant: HashMap<Address, Instance>,
}

/// An actor that a thread is running, or that is queued for a thread.
#[derive(Default)]
struct Busy {
    jobs: Vec<Job>,
    /// How many jobs that thread has taken for the current turn, in addition to `jobs`.
    taken: usize,
}

impl Mailboxes {
    /// Queues a job. Returns `true` if the actor was not busy, so that the caller must schedule a turn for it.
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

    /// Ends a turn, and requeues the jobs that the turn did not reach. Returns whether the actor needs another turn.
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

    /// Takes the actor that has been idle longest, if more than `keep` actors are open or it has been idle for `idle_limit`. The actor
    /// counts as busy until it is released, so that nobody opens its file while it is being closed.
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

    /// Whether so many databases are open between turns that an actor should close its own when its turn ends.
    pub(super) fn is_crowded(&self, limit: usize) -> bool {
        lock(&self.0).idle.len() >= limit
    }
}

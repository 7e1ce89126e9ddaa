//! When each actor next needs waking.
//!
//! The timers themselves are in the actors' databases. The index on disk lists only which actors may have a timer, and all of those are
//! woken at start-up. An actor is added to the list before it commits a timer, and is removed only after it commits having none. So a crash
//! can cause a needless alarm, but never loses one.

use super::{index::Index, mailboxes::Job};
use crate::clock::unix_time;
use crate::lock::lock;
use servy::Result;
use servy::adapter::Address;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::Notify;

/// The system's clock may be set, or the machine put to sleep, while a timer waits.
const MAX_SLEEP: Duration = Duration::from_secs(10);

pub(super) struct Alarms {
    index: Arc<Index>,
    schedule: Mutex<Schedule>,
    /// When actors need waking for work that is kept only in memory.
    ticks: Mutex<Schedule>,
    changed: Notify,
}

#[derive(Default)]
struct Schedule {
    /// Every actor that is listed, with its place in the queue.
    listed: HashMap<Address, u64>,
    queue: BTreeSet<(u64, Address)>,
}

impl Alarms {
    pub(super) fn load(index: Arc<Index>) -> Result<Self> {
        let mut schedule = Schedule::default();
        index
            .with_timers()?
            .iter()
            .for_each(|address| schedule.set(address, 0));
        Ok(Self {
            index,
            schedule: Mutex::new(schedule),
            ticks: Mutex::default(),
            changed: Notify::new(),
        })
    }

    /// Records on disk that the actor may have a timer. Call this before the timer is committed.
    pub(super) fn list(&self, address: &Address) -> Result<()> {
        if lock(&self.schedule).listed.contains_key(address) {
            return Ok(());
        }
        self.index.set_may_have_timer(address, true)
    }

    /// Sets or clears the actor's alarm. Call this after the commit.
    pub(super) fn set(&self, address: &Address, due: Option<u64>) {
        if let Some(due) = due {
            lock(&self.schedule).set(address, due);
            self.changed.notify_one();
        } else if lock(&self.schedule).remove(address) {
            // If this fails, the actor is woken once for nothing.
            _ = self.index.set_may_have_timer(address, false);
        }
    }

    pub(super) fn set_tick(&self, address: &Address, due: Option<u64>) {
        match due {
            Some(due) => lock(&self.ticks).set(address, due),
            None => _ = lock(&self.ticks).remove(address),
        }
        self.changed.notify_one();
    }

    pub(super) async fn next_due(&self) -> (Address, Job) {
        loop {
            let mut wait = MAX_SLEEP;
            for (schedule, job) in [(&self.schedule, Job::Alarm), (&self.ticks, Job::Tick)] {
                match lock(schedule).pop_due(unix_time()) {
                    Ok(address) => return (address, job),
                    Err(until_due) => wait = wait.min(until_due),
                }
            }
            _ = tokio::time::timeout(wait, self.changed.notified()).await;
        }
    }
}

impl Schedule {
    fn set(&mut self, address: &Address, due: u64) {
        self.remove(address);
        self.listed.insert(address.clone(), due);
        self.queue.insert((due, address.clone()));
    }

    fn remove(&mut self, address: &Address) -> bool {
        self.listed
            .remove_entry(address)
            .map(|(address, due)| self.queue.remove(&(due, address)))
            .is_some()
    }

    /// An actor that is due, or else how long until one is.
    fn pop_due(&mut self, now: Duration) -> Result<Address, Duration> {
        let (due, _) = self.queue.first().ok_or(Duration::MAX)?;
        match Duration::from_millis(*due).saturating_sub(now) {
            Duration::ZERO => self
                .queue
                .pop_first()
                .map(|(_, address)| address)
                .ok_or(Duration::ZERO),
            wait => Err(wait),
        }
    }
}

//! The actors of one server, and whose turn it is.

use super::alarms::Alarms;
use super::folder::Folder;
use super::hashing::HashingPool;
use super::index::Index;
use super::mailboxes::{Job, Mailboxes};
use crate::threads::Threads;
use servy::adapter::{Address, Envelope, Registry, Reply, TOPIC_KIND};
use servy::{Host, Result};
use std::{path::Path, path::PathBuf, sync::Arc, time::Duration};
use tokio::{runtime::Handle, sync::oneshot};
use tokio_util::task::TaskTracker;

pub(crate) const THREADS: usize = 16;
const IDLE_LIMIT: Duration = Duration::from_secs(60);

/// Makes a `Host` on the thread that needs one. A host refers to the actors, so it cannot be made before them.
type MakeHost = dyn Fn(Arc<Actors>) -> Host + Send + Sync;

pub(crate) struct Actors {
    pub(super) registry: Registry,
    pub(super) folder: Folder,
    pub(super) mailboxes: Mailboxes,
    pub(super) index: Arc<Index>,
    pub(super) alarms: Alarms,
    /// The threads that run an actor's effects after its commit.
    pub(super) threads: Threads,
    pub(crate) hashing: HashingPool,
    work: TaskTracker,
    pool: Handle,
    make_host: Box<MakeHost>,
}

impl Actors {
    pub(crate) fn open(
        registry: Registry,
        path: &Path,
        threads: Threads,
        work: TaskTracker,
        make_host: Box<MakeHost>,
    ) -> Result<Arc<Self>> {
        let folder = Folder {
            path: if registry.is_empty() {
                PathBuf::new()
            } else {
                path.to_owned()
            },
        };
        let index = Arc::new(Index::new(folder.index()?)?);
        // Topics are removed at start-up, since the WebSockets that subscribed to them ended with the last process.
        index.remove_kind(TOPIC_KIND, |topic| Ok(folder.remove(topic)?))?;
        let alarms = Alarms::load(index.clone())?;
        let mailboxes = Mailboxes::default();
        let pool = Handle::current();
        Ok(Arc::new(Self {
            registry,
            folder,
            mailboxes,
            index,
            alarms,
            hashing: HashingPool::new(threads.for_requests())?,
            threads,
            work,
            pool,
            make_host,
        }))
    }

    pub(crate) fn host(self: &Arc<Self>) -> Host {
        (self.make_host)(self.clone())
    }

    pub(crate) fn list(&self, after: Option<&Address>, limit: usize) -> Result<Vec<Address>> {
        self.index.page(after, limit)
    }

    pub(crate) fn waiting(&self, address: &Address) -> usize {
        self.mailboxes.waiting(address)
    }

    pub(crate) fn send(
        self: &Arc<Self>,
        envelope: Envelope,
    ) -> Result<oneshot::Receiver<Result<Reply>>> {
        let (sender, reply) = oneshot::channel();
        self.registry.find(&envelope.to.kind)?;
        self.post(envelope.to.clone(), Job::Message(envelope, sender))
            .map(|()| reply)
    }

    fn post(self: &Arc<Self>, address: Address, job: Job) -> Result<()> {
        if self.mailboxes.push(&address, job)? {
            self.schedule(address);
        }
        Ok(())
    }

    pub(super) fn schedule(self: &Arc<Self>, address: Address) {
        let actors = self.clone();
        let hashes = self.mailboxes.next_job_hashes(&address);
        let turn = move || actors.take_turn(address);
        if hashes {
            self.hashing.spawn(&self.work, turn);
        } else {
            self.work.spawn_blocking_on(turn, &self.pool);
        }
    }

    /// Closes idle actors while more than `keep` are open, and any that has idled too long.
    pub(super) fn close_idle(self: &Arc<Self>, keep: usize) {
        while let Some((address, loaded_actor)) = self.mailboxes.claim_idle(keep, IDLE_LIMIT) {
            self.mailboxes.close(&address, loaded_actor);
            if self.mailboxes.release(&address, None, Vec::new()) {
                self.schedule(address);
            }
        }
    }

    /// Rings alarms and closes idle actors, for ever.
    pub(crate) async fn run_timers(self: &Arc<Self>) {
        let mut sweeps = tokio::time::interval(IDLE_LIMIT / 2);
        loop {
            tokio::select! {
                (address, job) = self.alarms.next_due() => drop(self.post(address, job)),
                _ = sweeps.tick() => {
                    let actors = self.clone();
                    self.work.spawn_blocking(move || actors.close_idle(usize::MAX));
                }
            }
        }
    }

    /// Leaves each database as one file, with no log beside it.
    pub(crate) fn close_all(&self) {
        while let Some(idle) = self.mailboxes.claim_idle(0, Duration::ZERO) {
            drop(idle);
        }
    }
}

//! Actors on SQLite files. A pool of threads takes them in turn, so that the disk never blocks a request thread
//! and a slow actor holds up no other.

mod alarms;
mod folder;
mod index;
mod mailboxes;
mod privacy;
mod turn;

use crate::server::Shared;
use alarms::Alarms;
use folder::Folder;
use mailboxes::{Job, Mailboxes};
use servy::Result;
use servy::adapter::{Address, Envelope, Registry, Reply, TOPIC_KIND};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{path::Path, time::Duration};
use tokio::{runtime::Handle, sync::oneshot};

pub(crate) const THREADS: usize = 16;
const IDLE_LIMIT: Duration = Duration::from_secs(60);

pub(crate) struct Actors {
    registry: Registry,
    folder: Folder,
    mailboxes: Mailboxes,
    index: Arc<index::Index>,
    alarms: Alarms,
    pool: Handle,
}

impl Actors {
    /// An application with no actors gets no data folder.
    pub(crate) fn open(registry: Registry, path: &Path) -> Result<Self> {
        let folder = if registry.is_empty() { Folder::unused() } else { Folder::lock(path)? };
        let index = Arc::new(index::Index::new(folder.index()?)?);
        // No socket outlives the process.
        index.remove_kind(TOPIC_KIND, |topic| Ok(folder.remove(topic)?))?;
        let alarms = Alarms::load(index.clone())?;
        Ok(Self { registry, folder, index, mailboxes: Mailboxes::default(), alarms, pool: Handle::current() })
    }

    pub(crate) fn keep_private(&self) -> std::io::Result<()> {
        self.folder.tighten()
    }

    pub(crate) fn list(&self, after: Option<&Address>, most: usize) -> Result<Vec<Address>> {
        self.index.page(after, most)
    }

    /// Leaves each database as one file, with no log beside it.
    pub(crate) fn close_all(&self) {
        while let Some(idle) = self.mailboxes.claim_idle(0, Duration::ZERO) {
            drop(idle);
        }
    }
}

pub(crate) fn send(shared: &Arc<Shared>, envelope: Envelope) -> Result<oneshot::Receiver<Result<Reply>>> {
    let (sender, reply) = oneshot::channel();
    if envelope.to.kind == servy::adapter::HUB_KIND {
        let worker = envelope.to.key.parse().ok().and_then(|number: usize| shared.workers().get(number));
        worker.unwrap_or(&shared.workers()[0]).assign(crate::worker::Job::Deliver(envelope, sender), shared);
        return Ok(reply);
    }
    shared.actors.registry.find(&envelope.to.kind)?;
    post(shared, envelope.to.clone(), Job::Message(envelope, sender)).map(|()| reply)
}

fn post(shared: &Arc<Shared>, address: Address, job: Job) -> Result<()> {
    if shared.actors.mailboxes.push(&address, job)? {
        schedule(shared, address);
    }
    Ok(())
}

fn schedule(shared: &Arc<Shared>, address: Address) {
    let own = shared.clone();
    shared.work.spawn_blocking_on(move || turn::take(&own, address), &shared.actors.pool);
}

/// Closes idle actors while more than `keep` are open, and any that has idled too long.
fn close_idle(shared: &Arc<Shared>, keep: usize) {
    while let Some((address, resident)) = shared.actors.mailboxes.claim_idle(keep, IDLE_LIMIT) {
        shared.actors.mailboxes.close(&address, resident);
        if shared.actors.mailboxes.release(&address, None, Vec::new()) {
            schedule(shared, address);
        }
    }
}

/// Rings alarms and closes idle actors, for ever.
pub(crate) async fn keep_time(shared: &Arc<Shared>) {
    let mut sweeps = tokio::time::interval(IDLE_LIMIT / 2);
    loop {
        tokio::select! {
            (address, job) = shared.actors.alarms.next_due() => drop(post(shared, address, job)),
            _ = sweeps.tick() => {
                let own = shared.clone();
                shared.work.spawn_blocking(move || close_idle(&own, usize::MAX));
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

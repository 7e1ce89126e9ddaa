//! A job's way into its queue.

use super::held::{Hold, Release};
use super::new_job::{AddressedJob, NewJob};
use super::queue::Shard;
use super::{Job, JobId};
use crate::actor::Context;
use crate::host::as_millis_u64;
use crate::repo::Effect;
use crate::repo::transaction::{Settle, Ticket};
use crate::sql::Timestamp;
use crate::{Host, Result};
use std::time::{Duration, SystemTime};

impl AddressedJob {
    /// Addresses a job that is due now.
    pub(crate) fn of(host: &Host, job: &impl Job) -> Result<Self> {
        NewJob::of(job)?.address(host, host.unix_millis())
    }

    /// Enqueues it as part of this transaction.
    pub(crate) fn send_from(&self, cx: &mut Context) -> Result<()> {
        cx.send_durably(&self.shard, &self.add)
    }
}

async fn send(host: &Host, job: NewJob, due: u64) -> Result<JobId> {
    let AddressedJob { shard, add } = job.address(host, due)?;
    let number = host.actor::<Shard>(&shard).call(add).await?;
    Ok(JobId { shard, number })
}

/// Jobs. See the [`jobs`](crate::jobs) module.
impl Host {
    /// Enqueues a job, which runs as soon as its queue has room. If this call fails with a 503 or a 504, the job may or may not have
    /// been stored.
    pub async fn enqueue(&self, job: impl Job) -> Result<JobId> {
        send(self, NewJob::of(&job)?, self.unix_millis()).await
    }

    /// Enqueues a job to run after `delay`.
    pub async fn enqueue_in(&self, job: impl Job, delay: Duration) -> Result<JobId> {
        send(
            self,
            NewJob::of(&job)?,
            self.unix_millis().saturating_add(as_millis_u64(delay)),
        )
        .await
    }

    /// Enqueues a job to run at `time`.
    pub async fn enqueue_at(&self, job: impl Job, time: SystemTime) -> Result<JobId> {
        send(self, NewJob::of(&job)?, Timestamp::from(time).unix_millis()).await
    }
}

impl Context<'_> {
    /// Enqueues a [job](crate::jobs) as part of the actor's current transaction. The job runs if, and only if, the transaction commits.
    /// The actor keeps the job until the queue has stored it, even if the actor is deleted in the meantime.
    pub fn enqueue(&mut self, job: impl Job) -> Result<()> {
        self.enqueue_in(job, Duration::ZERO)
    }

    /// Like `enqueue`, for a job that is to run after `delay`.
    pub fn enqueue_in(&mut self, job: impl Job, delay: Duration) -> Result<()> {
        let due = self.unix_millis().saturating_add(as_millis_u64(delay));
        NewJob::of(&job)?.address(self.host, due)?.send_from(self)
    }

    /// Like `enqueue`, for a job that is to run at `time`.
    pub fn enqueue_at(&mut self, job: impl Job, time: SystemTime) -> Result<()> {
        let due = Timestamp::from(time).unix_millis();
        NewJob::of(&job)?.address(self.host, due)?.send_from(self)
    }
}

/// Enqueues a job as a step of a [transaction in the repo](crate::repo::Repo::transaction). The job runs if, and only if, the
/// transaction commits.
pub fn enqueue(job: impl Job) -> Effect {
    enqueue_in(job, Duration::ZERO)
}

/// Like [`enqueue`], for a job that is to run after `delay`.
pub fn enqueue_in(job: impl Job, delay: Duration) -> Effect {
    effect(job, move |now| now.saturating_add(as_millis_u64(delay)))
}

/// Like [`enqueue`], for a job that is to run at `time`.
pub fn enqueue_at(job: impl Job, time: SystemTime) -> Effect {
    effect(job, move |_| Timestamp::from(time).unix_millis())
}

fn effect(job: impl Job, due: impl FnOnce(u64) -> u64 + 'static) -> Effect {
    Effect(Box::new(move |host, ticket| {
        let job = NewJob::of(&job).and_then(|job| job.address(host, due(host.unix_millis())));
        let host = host.clone();
        Box::pin(async move { hold(host, job?, ticket).await })
    }))
}

/// Has the job's queue hold the job until the outcome of a repo transaction is known.
pub(crate) async fn hold(host: Host, job: AddressedJob, ticket: Ticket) -> Result<Settle> {
    let shard = host.actor::<Shard>(job.shard);
    let hold = Hold {
        ticket: ticket.name.clone(),
        placeholders: ticket.placeholders,
        add: job.add,
    };
    shard.call(hold).await?;
    Ok(Box::new(move |fate| {
        let release = Release(vec![(ticket.name, fate)]);
        host.spawn(async move { shard.for_bookkeeping().call(release).await });
    }))
}

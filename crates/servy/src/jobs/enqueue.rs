//! A job's way into its queue.

use super::kinds::Kinds;
use super::queue::{Add, Shard};
use super::{Job, JobId};
use crate::actor::Context;
use crate::host::as_millis_u64;
use crate::sql::Timestamp;
use crate::{Error, Host, Result, StatusCode};
use std::time::{Duration, SystemTime};

/// With its quotes escaped, it still fits in a message.
const MAX_JOB_BYTES: usize = 1_000_000;

/// A job of any kind.
#[derive(Clone)]
pub(super) struct NewJob {
    pub(super) kind: &'static str,
    queue: &'static str,
    pub(super) json: String,
    key: Option<String>,
}

impl NewJob {
    pub(super) fn of<J: Job>(job: &J) -> Result<Self> {
        Ok(Self {
            kind: J::KIND,
            queue: J::QUEUE,
            json: serde_json::to_string(job)?,
            key: job.unique_key(),
        })
    }

    /// The key of its actor, and the message.
    fn address(self, host: &Host, due: u64) -> Result<(String, Add)> {
        let Self {
            kind,
            queue,
            json,
            key,
        } = self;
        let kinds = Kinds::of(host);
        if kinds.kind(kind).is_none() {
            return Err(Error::internal(format_args!(
                "the application has no job of the kind {kind}. Add it with App::job"
            )));
        }
        let escapes = json
            .bytes()
            .filter(|byte| matches!(byte, b'"' | b'\\'))
            .count();
        if json.len() + escapes + key.as_ref().map_or(0, String::len) > MAX_JOB_BYTES {
            return Err(Error::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "A job, or a mail, may have 1 MB. Keep more in storage.",
            ));
        }
        // Which shard has a key is part of the stored format.
        let spread = key.as_ref().map_or_else(
            || u64::from_le_bytes(host.random()),
            |key| xxhash_rust::xxh64::xxh64(key.as_bytes(), 0),
        );
        let shard = spread % u64::from(kinds.queue(queue).shards);
        let due = Timestamp::from_unix_millis(due).unix_millis();
        Ok((
            format!("{queue}.{shard}"),
            Add {
                kind: kind.to_owned(),
                json,
                unique_key: key,
                due,
            },
        ))
    }

    pub(super) fn send_from(self, cx: &mut Context, due: u64) -> Result<()> {
        let (shard, add) = self.address(cx.host, due)?;
        cx.send_durably(&shard, &add)
    }
}

async fn send(host: &Host, job: NewJob, due: u64) -> Result<JobId> {
    let (shard, add) = job.address(host, due)?;
    let number = host.actor::<Shard>(&shard).call(add).await?;
    Ok(JobId { shard, number })
}

/// Jobs. See the [`jobs`](crate::jobs) module.
impl Host {
    /// Stores a job, to run as soon as its queue has room. After a 503 or a 504 it may or may not be stored.
    pub async fn enqueue(&self, job: impl Job) -> Result<JobId> {
        send(self, NewJob::of(&job)?, self.unix_millis()).await
    }

    /// Stores a job, to run after `delay`.
    pub async fn enqueue_in(&self, job: impl Job, delay: Duration) -> Result<JobId> {
        send(
            self,
            NewJob::of(&job)?,
            self.unix_millis().saturating_add(as_millis_u64(delay)),
        )
        .await
    }

    /// Stores a job, to run at `time`.
    pub async fn enqueue_at(&self, job: impl Job, time: SystemTime) -> Result<JobId> {
        send(self, NewJob::of(&job)?, Timestamp::from(time).unix_millis()).await
    }
}

impl Context<'_> {
    /// Stores a [job](crate::jobs) as part of this transaction: it will run if, and only if, that commits. The actor keeps it
    /// until its queue has it, which takes a moment. One that is deleted before then could lose it.
    pub fn enqueue(&mut self, job: impl Job) -> Result<()> {
        self.enqueue_in(job, Duration::ZERO)
    }

    /// The same, to run after `delay`.
    pub fn enqueue_in(&mut self, job: impl Job, delay: Duration) -> Result<()> {
        NewJob::of(&job)?.send_from(
            self,
            self.unix_millis().saturating_add(as_millis_u64(delay)),
        )
    }

    /// The same, to run at `time`.
    pub fn enqueue_at(&mut self, job: impl Job, time: SystemTime) -> Result<()> {
        NewJob::of(&job)?.send_from(self, Timestamp::from(time).unix_millis())
    }
}

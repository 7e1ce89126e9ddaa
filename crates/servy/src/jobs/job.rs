//! What an application implements for a kind of job, and what a try is given.

use super::record::JobId;
use crate::sql::Timestamp;
use crate::{Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::time::Duration;

pub(super) const DEFAULT_TRIES: u32 = 20;
pub(super) const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);

/// A kind of background job. Add it to the application with [`App::job`](crate::App::job).
///
/// The job's value is stored as JSON. A later release of your application may have to read that JSON, so keep the type compatible.
pub trait Job: Serialize + DeserializeOwned + 'static {
    /// The name under which jobs of this kind are stored. Names that start with `servy-` are reserved for Servy.
    const KIND: &'static str;

    /// The name of the [queue](super::Queue) that runs these jobs.
    const QUEUE: &'static str = "default";

    /// How many times the job may fail before Servy gives up on it. Neither a snooze nor a restart of the server counts as a failure.
    const TRIES: u32 = DEFAULT_TRIES;

    /// The timeout for one try. A try that takes longer is dropped, and counts as a failure.
    const TIME_LIMIT: Duration = DEFAULT_TIME_LIMIT;

    /// Whether enqueueing a duplicate cuts the backoff short. Set this for a job that a user is waiting for.
    ///
    /// If this is `true` and a job with the same [key](Self::unique_key) is waiting for a retry after a failure, the waiting job is
    /// retried when the duplicate would have been due. That retry uses one of the waiting job's tries.
    const RETRY_ON_ENQUEUE: bool = false;

    /// Does the work. An error or a panic fails this try.
    fn perform(self, run: &Run) -> impl Future<Output = Result<Outcome>>;

    /// A key that prevents duplicate jobs. While a job of this kind with the same key is waiting or running, enqueueing returns the id
    /// of that job and adds no new job.
    fn unique_key(&self) -> Option<String> {
        None
    }

    /// How long to wait before the retry, after this many failures. The default starts at 2 s and doubles, up to an hour.
    ///
    /// Servy adds up to a quarter more as random jitter. If the error's [`retry_after`](crate::Error::retry_after) is longer than the
    /// backoff, that wait is used instead.
    fn backoff(failures: u32) -> Duration {
        default_backoff(failures)
    }
}

pub(super) fn default_backoff(failures: u32) -> Duration {
    Duration::from_secs((1 << failures.min(12)).min(3600))
}

/// How a try ended, if it did not end in an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The work is done.
    Done,
    /// Run the job again after this long. A snooze does not use up a try.
    Snooze(Duration),
    /// The work is no longer wanted.
    Cancel,
    /// The job can never succeed, for this reason. It is kept as failed, and is not retried.
    Discard(String),
    /// There is nothing to do, for this reason. The job is kept as cancelled, and the log and the dashboard show the reason.
    Skip(String),
}

/// What a job is given for one try.
pub struct Run {
    pub(super) host: Host,
    pub(super) id: JobId,
    pub(super) failures: u32,
    pub(super) due: u64,
    /// No try came before this one, not even before a [retry](super::Jobs::retry).
    pub(crate) is_first: bool,
}

impl Run {
    /// The host, through which the job reaches the repo, actors, storage and other services.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// The job's id. It is the same for each try, and so makes a good idempotency key.
    pub fn id(&self) -> &JobId {
        &self.id
    }

    /// How many earlier tries have failed.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// When this try was due. For the first try of a scheduled job, this is the time that the schedule named.
    pub fn due(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.due)
    }
}

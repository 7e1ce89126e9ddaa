//! What an application implements for a kind of job, and what a try is given.

use super::record::JobId;
use crate::sql::Timestamp;
use crate::{Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::time::Duration;

pub(super) const DEFAULT_TRIES: u32 = 20;
pub(super) const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);

/// A kind of job. The value is stored as JSON, and a later release may be the one to read it. Add it to the application
/// with [`App::job`](crate::App::job).
pub trait Job: Serialize + DeserializeOwned + 'static {
    /// The name under which it is stored. Names that start with `servy-` are Servy's.
    const KIND: &'static str;

    /// The name of its [queue](super::Queue).
    const QUEUE: &'static str = "default";

    /// How often it may fail before it is given up. A snooze is no failure, and nor is a restart of the server.
    const TRIES: u32 = DEFAULT_TRIES;

    /// A try that takes longer is dropped, and has failed.
    const TIME_LIMIT: Duration = DEFAULT_TIME_LIMIT;

    /// Whether enqueueing it again, while the job of the same [key](Self::unique_key) waits after a failure, has that job
    /// tried at the new one's time. That uses one of its tries. This is for a job that someone is waiting for.
    const RETRY_ON_ENQUEUE: bool = false;

    /// Does the work. An error or a panic fails this try.
    fn perform(self, run: &Run) -> impl Future<Output = Result<Outcome>>;

    /// While a job of this kind with the same key waits or runs, enqueueing gives its id, and adds none.
    fn unique_key(&self) -> Option<String> {
        None
    }

    /// The wait after this many failures: 2 s, doubling up to an hour. Up to a quarter more is added at random. An
    /// error's [`retry_after`](crate::Error::retry_after) is heeded if it is longer.
    fn backoff(failures: u32) -> Duration {
        default_backoff(failures)
    }
}

pub(super) fn default_backoff(failures: u32) -> Duration {
    Duration::from_secs((1 << failures.min(12)).min(3600))
}

/// How a try ended, unless it failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The work is done.
    Done,
    /// Run it again after this long. It costs no try.
    Snooze(Duration),
    /// The work is no longer wanted.
    Cancel,
    /// It can never succeed, for this reason. It is kept as failed, with no further try.
    Discard(String),
    /// There is nothing to do, for this reason. It is kept as cancelled, and the log and the dashboard show the reason.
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
    /// The host.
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

    /// When this try was due. For the first of a scheduled job, that is its tick.
    pub fn due(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.due)
    }
}

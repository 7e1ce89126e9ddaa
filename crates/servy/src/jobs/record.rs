//! A job as it is stored.

use crate::sql::Timestamp;
use crate::{Error, Result};
use serde::{Deserialize, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// The id of one job, which is never reused for another job. The id displays, parses and serializes as text.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct JobId {
    /// Its actor's key: the queue, a dot, and the shard.
    pub(super) shard: String,
    pub(super) number: u64,
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.shard, self.number)
    }
}

impl FromStr for JobId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (shard, number) = text.trim().rsplit_once('.').unwrap_or_default();
        let number = number
            .parse()
            .ok()
            .filter(|number| *number < 1 << 53 && shard.contains('.'));
        Ok(Self {
            shard: shard.to_owned(),
            number: number.ok_or_else(|| Error::bad_request("That is not a job's id."))?,
        })
    }
}

impl TryFrom<String> for JobId {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<JobId> for String {
    fn from(id: JobId) -> Self {
        id.to_string()
    }
}

/// The state of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// The job is waiting for its due time, for room in its queue, or for its next retry.
    Waiting,
    /// A try is under way.
    Running,
    /// The job was discarded, or has used all its tries. It is kept until it is retried or cancelled.
    Failed,
    /// The job succeeded.
    Done,
    /// The job was cancelled, or had [nothing to do](super::Outcome::Skip).
    Cancelled,
}

impl State {
    pub(crate) const ALL: [Self; 5] = [
        Self::Waiting,
        Self::Running,
        Self::Failed,
        Self::Done,
        Self::Cancelled,
    ];

    /// The state's name in lower case, as it is stored.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Waiting => "waiting",
            Self::Running => "running",
            Self::Failed => "failed",
            Self::Done => "done",
            Self::Cancelled => "cancelled",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|state| state.as_str() == name)
    }
}

/// The [`COLUMNS`] of one job.
#[derive(Clone, Debug, Deserialize)]
pub(super) struct Row {
    id: u64,
    kind: String,
    json: String,
    state: String,
    due: u64,
    failures: u32,
    /// JSON: a list of errors, each with its time.
    errors: String,
}

/// Serialized as a list, because that is what a Worker of an earlier release reads during a deploy.
impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (
            self.id,
            &self.kind,
            &self.json,
            &self.state,
            self.due,
            self.failures,
            &self.errors,
        )
            .serialize(serializer)
    }
}

pub(super) const COLUMNS: &str =
    "id, kind, substr(json, 1, 1000) AS json, state, due, failures, errors";

/// The stored details of one job.
#[derive(Clone, Debug)]
pub struct Record {
    id: JobId,
    row: Row,
    errors: Vec<(String, u64)>,
}

impl Record {
    pub(super) fn new(shard: &str, row: Row) -> Result<Self> {
        Ok(Self {
            id: JobId {
                shard: shard.to_owned(),
                number: row.id,
            },
            errors: crate::from_json(&row.errors)?,
            row,
        })
    }

    /// The job's id.
    pub fn id(&self) -> &JobId {
        &self.id
    }

    /// The job's [kind](super::Job::KIND).
    pub fn kind(&self) -> &str {
        &self.row.kind
    }

    /// The first 1,000 characters of the job's JSON. The text is empty once the job is done.
    pub fn json(&self) -> &str {
        &self.row.json
    }

    /// The job's state.
    pub fn state(&self) -> State {
        State::named(&self.row.state).unwrap_or(State::Failed)
    }

    /// When the job is or was due or, if the job has ended, when it ended.
    pub fn time(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.row.due)
    }

    /// How many of the job's tries have failed.
    pub fn failures(&self) -> u32 {
        self.row.failures
    }

    /// The job's last five errors with their times, oldest first.
    pub fn errors(&self) -> impl Iterator<Item = (Timestamp, &str)> {
        self.errors
            .iter()
            .map(|(error, at)| (Timestamp::from_unix_millis(*at), error.as_str()))
    }
}

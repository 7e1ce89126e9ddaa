//! A job as it is stored.

use crate::sql::Timestamp;
use crate::{Error, Result};
use serde::{Deserialize, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// Names one job, and is never given to another. It displays, parses and serializes as text.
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

/// Where a job stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// For its time, its turn or its next try.
    Waiting,
    /// A try is under way.
    Running,
    /// It was discarded, or has used all its tries. It stays until it is retried or cancelled.
    Failed,
    /// It succeeded.
    Done,
    /// It was cancelled, or had [nothing to do](super::Outcome::Skip).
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

    /// Its name in lower case, as it is stored.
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

/// As a list, which is what a Worker of an earlier release reads during a deploy.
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

/// What is known of one job.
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

    /// Its id.
    pub fn id(&self) -> &JobId {
        &self.id
    }

    /// Its [kind](super::Job::KIND).
    pub fn kind(&self) -> &str {
        &self.row.kind
    }

    /// The first 1,000 characters of its JSON. Empty once it is done.
    pub fn json(&self) -> &str {
        &self.row.json
    }

    /// Where it stands.
    pub fn state(&self) -> State {
        State::named(&self.row.state).unwrap_or(State::Failed)
    }

    /// When it is or was due, or when it ended.
    pub fn time(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.row.due)
    }

    /// How many of its tries have failed.
    pub fn failures(&self) -> u32 {
        self.row.failures
    }

    /// Its last five errors, oldest first.
    pub fn errors(&self) -> impl Iterator<Item = (Timestamp, &str)> {
        self.errors
            .iter()
            .map(|(error, at)| (Timestamp::from_unix_millis(*at), error.as_str()))
    }
}

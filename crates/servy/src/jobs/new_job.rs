//! A job that has yet to be stored.

use super::job::Job;
use super::kinds::Kinds;
use crate::sql::Timestamp;
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize, Serializer};

/// The limit on a job's JSON with its quotes escaped, so that the job fits in a message to an actor.
const MAX_JOB_BYTES: usize = 1_000_000;

/// A job of any kind.
#[derive(Clone)]
pub(super) struct NewJob {
    pub(super) kind: &'static str,
    pub(super) queue: &'static str,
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

    pub(super) fn address(self, host: &Host, due: u64) -> Result<AddressedJob> {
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
        Ok(AddressedJob {
            shard: format!("{queue}.{shard}"),
            add: Add {
                kind: kind.to_owned(),
                json,
                unique_key: key,
                due,
                trace: host.lasting_origin().map(|_| host.trace().to_owned()),
            },
        })
    }
}

/// A job together with the key of the shard that will store it. It can be passed to another actor, which then enqueues it.
#[derive(Serialize, Deserialize)]
pub(crate) struct AddressedJob {
    pub(super) shard: String,
    pub(super) add: Add,
}

/// The message that stores a job.
#[derive(Deserialize)]
pub(super) struct Add {
    pub(super) kind: String,
    pub(super) json: String,
    pub(super) unique_key: Option<String>,
    pub(super) due: u64,
    /// Set if the trace has a language, a time zone or log fields, which must survive while the job waits in an outbox or is held.
    #[serde(default)]
    pub(super) trace: Option<String>,
}

/// As a list, which is the form that actors' outboxes store.
impl Serialize for Add {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self {
            kind,
            json,
            unique_key,
            due,
            trace,
        } = self;
        match trace {
            Some(trace) => (kind, json, unique_key, due, trace).serialize(serializer),
            None => (kind, json, unique_key, due).serialize(serializer),
        }
    }
}

//! One try of one job.

use super::kinds::{Kind, Kinds};
use super::{JobId, Outcome, State, USUAL_TIME_LIMIT, USUAL_TRIES, usual_backoff};
use crate::actor::delivery;
use crate::host::envelope::Envelope;
use crate::host::{Level, whole_millis};
use crate::sql::Timestamp;
use crate::{Error, Host, Result, unwind};
use futures_util::future::{AbortRegistration, Abortable, Either, LocalBoxFuture, select};
use serde::{Deserialize, Serialize};
use std::pin::pin;
use std::time::Duration;

/// How long a try may go on once the native server is told to stop, which waits for 35 s.
const GRACE: Duration = Duration::from_secs(25);

/// A century, which keeps times within what SQL holds exactly.
const LONGEST_PAUSE_MS: u64 = 100 * 365 * 86_400_000;

/// What a job is given for one try.
pub struct Run {
    host: Host,
    id: JobId,
    failures: u32,
    due: u64,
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

/// The job's number, the try's, the kind, the JSON, the failures so far, when it was due, and its trace.
pub(super) type Try = (u64, u32, String, String, u32, u64, String);

/// The job's number, the try's, what becomes of it, after how long, the error, and whether that counts as a failure.
#[derive(Serialize, Deserialize)]
pub(super) struct End(pub u64, pub u32, pub Ending, pub u64, pub Option<String>, pub bool);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Ending {
    Again,
    Failed,
    Done,
    Cancelled,
}

impl Ending {
    pub(super) fn state(self) -> State {
        [State::Waiting, State::Failed, State::Done, State::Cancelled][self as usize]
    }
}

/// Runs it, and tells its queue.
pub(super) async fn try_once(host: Host, shard: String, job: Try, brake: AbortRegistration) {
    let (number, start, name, json, failures, due, _) = job;
    let (kind, began) = (Kinds::of(&host).kind(&name), host.start_span());
    let run = Run { host, id: JobId { shard, number }, failures, due };
    let (host, failures) = (&run.host, failures + 1);
    let outcome = Abortable::new(within_limit(kind, &json, &run), brake).await.unwrap_or(Ok(Outcome::Cancel));
    let (ending, pause, error, word) = match outcome {
        Ok(Outcome::Done) => (Ending::Done, 0, None, "done"),
        Ok(Outcome::Snooze(pause)) => (Ending::Again, whole_millis(pause).max(1), None, "snoozed"),
        Ok(Outcome::Cancel) => (Ending::Cancelled, 0, None, "cancelled"),
        Ok(Outcome::Discard(reason)) => (Ending::Failed, 0, Some(reason), "failed"),
        Err(error) if failures >= kind.map_or(USUAL_TRIES, |kind| kind.tries) => {
            (Ending::Failed, 0, Some(error.to_string()), "failed")
        }
        Err(error) => {
            let backoff = unwind::catch(|| kind.map(|kind| (kind.backoff)(failures))).ok().flatten();
            let pause =
                backoff.unwrap_or(usual_backoff(failures)).max(error.retry_after().unwrap_or_default());
            let pause = whole_millis(pause).min(LONGEST_PAUSE_MS);
            let jitter = u64::from_le_bytes(host.random()) % (pause / 4 + 1);
            (Ending::Again, pause + jitter, Some(error.to_string()), "retried")
        }
    };
    let error = error.map(|error| format!("{error:.1000}"));
    if let Some(error) = &error {
        let (level, fate) = if word == "failed" {
            (Level::Error, "is given up")
        } else {
            (Level::Warn, "will be tried again")
        };
        host.log(level, format_args!("The job {} of the kind {name} failed, and {fate}: {error}", run.id));
    }
    host.end_span(began, "servy.job", &[("kind", &name)], word);
    let is_failure = error.is_some();
    report(&run, End(number, start, ending, pause.min(LONGEST_PAUSE_MS), error, is_failure)).await;
}

async fn within_limit(kind: Option<Kind>, json: &str, run: &Run) -> Result<Outcome> {
    let work: LocalBoxFuture<_> = Box::pin(async move {
        // A newer program may know it, so it is tried like any other, and then kept.
        let kind = kind.ok_or_else(|| Error::internal("this program has no job of that kind"))?;
        let misfit = |error| {
            Error::internal(format_args!("its JSON is not of the shape that this program knows: {error}"))
        };
        (kind.perform)(json, run).map_err(misfit)?.await
    });
    let (host, limit) = (&run.host, kind.map_or(USUAL_TIME_LIMIT, |kind| kind.time_limit));
    let deadline = async {
        let end = host.unix_millis().saturating_add(whole_millis(limit));
        host.runtime().linger(limit).await;
        let left = Duration::from_millis(end.saturating_sub(host.unix_millis()));
        if host.runtime().is_stopping() {
            host.sleep(left.min(GRACE)).await;
            if left > GRACE {
                return Ok(Outcome::Snooze(Duration::ZERO));
            }
        }
        Err(Error::internal(format_args!("it took longer than its limit of {} ms", whole_millis(limit))))
    };
    match select(unwind::catch_async(work), pin!(deadline)).await {
        Either::Left((outcome, _)) | Either::Right((outcome, _)) => outcome,
    }
}

/// If the queue never hears of it, the job counts as cut off, and runs again.
async fn report(Run { host, id, .. }: &Run, end: End) {
    let sent = async { delivery::call(host, Envelope::new(&id.shard, &end)?.into_note(), Some(GRACE)).await };
    if let Err(error) = sent.await {
        host.log(Level::Error, format_args!("The end of the job {id} cannot be stored: {error}"));
    }
}

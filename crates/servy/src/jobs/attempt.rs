//! One try of one job.

use super::job::{DEFAULT_TIME_LIMIT, DEFAULT_TRIES, Outcome, Run, default_backoff};
use super::kinds::{Kind, Kinds};
use super::new_job::Add;
use super::record::{JobId, State};
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::host::{Level, as_millis_u64};
use crate::{Error, Host, Result, unwind};
use futures_util::future::{AbortRegistration, Abortable, Either, LocalBoxFuture, select};
use serde::{Deserialize, Serialize, Serializer};
use std::pin::pin;
use std::time::Duration;

/// How long a try may continue after the native server is told to stop. The server waits for 35 s in all.
pub(super) const GRACE: Duration = Duration::from_secs(25);

/// A century, which keeps times within the range that SQL stores exactly.
const MAX_PAUSE_MS: u64 = 100 * 365 * 86_400_000;

/// A job that is about to be tried, as its queue reads it.
#[derive(Deserialize)]
pub(super) struct Attempt {
    pub(super) id: u64,
    /// The number of this try, which tells it from the job's other tries.
    start: u32,
    kind: String,
    json: String,
    failures: u32,
    /// How many tries in a row were cut off.
    pub(super) interruptions: u32,
    due: u64,
    pub(super) trace: String,
}

impl Attempt {
    /// The first try of a job that starts at the moment when it is stored.
    pub(super) fn first(id: u64, job: Add) -> Self {
        Self {
            id,
            start: 1,
            kind: job.kind,
            json: job.json,
            failures: 0,
            interruptions: 0,
            due: job.due,
            trace: String::new(),
        }
    }
}

/// How a try ended, as its queue is told.
#[derive(Deserialize)]
pub(super) struct End {
    pub(super) id: u64,
    pub(super) start: u32,
    pub(super) ending: Ending,
    /// Until the next try.
    pub(super) pause_ms: u64,
    pub(super) error: Option<String>,
    /// Whether it costs one of the job's tries.
    pub(super) is_failure: bool,
}

/// Serialized as a list, because that is what a Durable Object of an earlier release reads during a deploy.
impl Serialize for End {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (
            self.id,
            self.start,
            self.ending,
            self.pause_ms,
            &self.error,
            self.is_failure,
        )
            .serialize(serializer)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Ending {
    Again,
    Failed,
    Done,
    Cancelled,
}

impl Ending {
    pub(super) fn state(self) -> State {
        match self {
            Self::Again => State::Waiting,
            Self::Failed => State::Failed,
            Self::Done => State::Done,
            Self::Cancelled => State::Cancelled,
        }
    }
}

/// Runs the job once, unless it is aborted.
pub(super) async fn run(
    host: &Host,
    id: &JobId,
    attempt: Attempt,
    abort: AbortRegistration,
) -> End {
    let name = &attempt.kind;
    #[cfg(feature = "sqlite")]
    host.runtime().note(Activity::Job(name));
    let kind = Kinds::of(host).kind(name);
    let span = host.start_span();
    let run = Run {
        host: host.clone(),
        id: id.clone(),
        failures: attempt.failures,
        due: attempt.due,
        is_first: attempt.start == 1,
    };
    let work = host
        .locale()
        .around(within_limit(kind, &attempt.json, &run));
    let work = Abortable::new(work, abort);
    let failures = attempt.failures + 1;
    let (ending, pause_ms, error) = match work.await.unwrap_or(Ok(Outcome::Cancel)) {
        Ok(Outcome::Done) => (Ending::Done, 0, None),
        Ok(Outcome::Snooze(pause)) => (Ending::Again, as_millis_u64(pause).max(1), None),
        Ok(Outcome::Cancel) => (Ending::Cancelled, 0, None),
        Ok(Outcome::Skip(reason)) => (Ending::Cancelled, 0, Some(reason)),
        Ok(Outcome::Discard(reason)) => (Ending::Failed, 0, Some(reason)),
        Err(error) if failures >= kind.map_or(DEFAULT_TRIES, |kind| kind.tries) => {
            (Ending::Failed, 0, Some(error.to_string()))
        }
        Err(error) => (
            Ending::Again,
            backoff_ms(host, kind, failures, &error),
            Some(error.to_string()),
        ),
    };
    let error = error.map(|error| format!("{error:.1000}"));
    if let Some(error) = &error {
        let (level, fate) = match ending {
            Ending::Cancelled => (Level::Info, "is skipped"),
            Ending::Failed => (Level::Error, "failed, and is given up"),
            _ => (Level::Warn, "failed, and will be tried again"),
        };
        host.log(
            level,
            format_args!("The job {id} of the kind {name} {fate}: {error}"),
        );
    }
    let is_failure = error.is_some() && !matches!(ending, Ending::Cancelled);
    let outcome = match ending {
        Ending::Again if is_failure => "retried",
        Ending::Again => "snoozed",
        _ => ending.state().as_str(),
    };
    host.end_span(span, "servy.job", &[("kind", name)], outcome);
    End {
        id: attempt.id,
        start: attempt.start,
        ending,
        pause_ms: pause_ms.min(MAX_PAUSE_MS),
        error,
        is_failure,
    }
}

fn backoff_ms(host: &Host, kind: Option<Kind>, failures: u32, error: &Error) -> u64 {
    let backoff = unwind::catch(|| kind.map(|kind| (kind.backoff)(failures)))
        .ok()
        .flatten();
    let pause = backoff
        .unwrap_or(default_backoff(failures))
        .max(error.retry_after().unwrap_or_default());
    let pause = as_millis_u64(pause).min(MAX_PAUSE_MS);
    let jitter = u64::from_le_bytes(host.random()) % (pause / 4 + 1);
    pause + jitter
}

async fn within_limit(kind: Option<Kind>, json: &str, run: &Run) -> Result<Outcome> {
    let work: LocalBoxFuture<_> = Box::pin(async move {
        // A newer release may know this kind. So the job is retried like any other failure, and is then kept as failed.
        let kind = kind.ok_or_else(|| Error::internal("this program has no job of that kind"))?;
        let misfit = |error| {
            Error::internal(format_args!(
                "its JSON is not of the shape that this program knows: {error}"
            ))
        };
        (kind.perform)(json, run).map_err(misfit)?.await
    });
    let host = &run.host;
    let limit = kind.map_or(DEFAULT_TIME_LIMIT, |kind| kind.time_limit);
    let deadline = async {
        let end = host.unix_millis().saturating_add(as_millis_u64(limit));
        host.runtime().linger(limit).await;
        let left = Duration::from_millis(end.saturating_sub(host.unix_millis()));
        if host.runtime().is_stopping() {
            host.sleep(left.min(GRACE)).await;
            if left > GRACE {
                return Ok(Outcome::Snooze(Duration::ZERO));
            }
        }
        Err(Error::internal(format_args!(
            "it took longer than its limit of {} ms",
            as_millis_u64(limit)
        )))
    };
    match select(unwind::catch_async(work), pin!(deadline)).await {
        Either::Left((outcome, _)) | Either::Right((outcome, _)) => outcome,
    }
}

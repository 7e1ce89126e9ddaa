//! The actor of one queue, or of one shard of it. Its jobs run beside it, in its own process or Durable Object, and so
//! die with it. A new actor therefore knows that whatever is marked as running has stopped.

use super::attempt::{self, Attempt, End, Ending};
use super::job::default_backoff;
use super::kinds::Kinds;
use super::record::{COLUMNS, JobId, Row, State};
use crate::actor::{Actor, Context, delivery};
use crate::host::envelope::Envelope;
use crate::host::{Level, as_millis_u64};
use crate::{Host, Result};
use futures_util::future::AbortHandle;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

/// `due` is when a job ended, once it has. `starts` tells one try from the next.
const TABLES: &str = "
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY, kind TEXT NOT NULL, json TEXT NOT NULL, key TEXT,
        state TEXT NOT NULL DEFAULT 'waiting', due INTEGER NOT NULL,
        starts INTEGER NOT NULL DEFAULT 0, failures INTEGER NOT NULL DEFAULT 0, interruptions INTEGER NOT NULL DEFAULT 0,
        is_cancelled INTEGER NOT NULL DEFAULT 0, errors TEXT NOT NULL DEFAULT '[]'
    );
    CREATE INDEX by_time ON jobs (state, due);
    CREATE UNIQUE INDEX by_key ON jobs (kind, key) WHERE key NOT NULL;";

/// The kind of a queue's actors. What they leave for after a commit includes their jobs.
pub const QUEUE_KIND: &str = "servy-jobs";

/// The one timer. While jobs run it comes at least this often: it wakes a dead actor, and keeps a Durable Object alive.
const ALARM: &str = "alarm";
const WATCH_MS: u64 = 10_000;

/// A tick that has the host keep this actor's [`Tries`].
const HOLD: &str = "hold";

const KEPT_MS: u64 = 86_400_000;

/// Lets the jobs of an hour be removed together.
const PRUNED_AFTER_MS: u64 = KEPT_MS + 3_600_000;

/// A job may be what kills its process.
const MAX_INTERRUPTIONS: u32 = 25;

/// After this many in a row a job runs alone, so that the one that kills the process takes no other with it.
const INTERRUPTIONS_TO_RUN_ALONE: u32 = 3;

/// Counting all would cost more, the longer the queue.
pub(super) const MAX_COUNTED: u64 = 10_000;

pub(super) const MAX_LISTED: usize = 50;

/// The tries that were started here, by their job. A dead link is one that has stopped. It outlasts a rollback.
#[derive(Default)]
struct Tries(BTreeMap<u64, Weak<AbortHandle>>);

pub(super) struct Shard {
    slots: u32,
    running: u32,
    /// The one try that runs must have no other beside it.
    is_isolating: bool,
    last_id: u64,
    /// When the timer is due, if that is known.
    alarm: Option<u64>,
}

#[derive(Deserialize)]
pub(super) struct Add {
    pub(super) kind: String,
    pub(super) json: String,
    pub(super) unique_key: Option<String>,
    pub(super) due: u64,
}

/// As a list, which is the form that actors' outboxes store.
impl Serialize for Add {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.kind, &self.json, &self.unique_key, self.due).serialize(serializer)
    }
}

/// Retries a job if the flag is set, and else cancels it.
#[derive(Serialize, Deserialize)]
pub(super) struct Revise(pub(super) u64, pub(super) bool);

/// The jobs in a state, or with no state the one that has this number.
#[derive(Serialize, Deserialize)]
pub(super) struct Look(pub(super) Option<String>, pub(super) u64);

#[derive(Serialize, Deserialize)]
pub(super) struct Count;

crate::messages!(Shard { add: Add => u64, end: End => (), revise: Revise => bool, look: Look => Vec<Row>, count: Count => Vec<u64> });

impl Actor for Shard {
    const KIND: &str = QUEUE_KIND;
    const MIGRATIONS: &[&str] = &[
        TABLES,
        "-- additive
        ALTER TABLE jobs ADD COLUMN trace TEXT NOT NULL DEFAULT ''",
    ];
    /// A schedule fills it even in an application that is otherwise empty.
    const REPLACEABLE: bool = true;

    fn init(cx: &mut Context) -> Result<Self> {
        let (name, shard) = cx.key().rsplit_once('.').unwrap_or_default();
        let slots = Kinds::of(cx.host).queue(name).slots(shard.parse()?);
        let last_id = cx.db.one("SELECT coalesce(max(id), 0) FROM jobs", ())?;
        let mut shard = Self {
            slots,
            running: 0,
            is_isolating: false,
            last_id,
            alarm: None,
        };
        shard.recount_running(cx)?;
        // A release may have raised the concurrency.
        shard.advance(cx).map(|()| shard)
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        if name == HOLD {
            return Ok(());
        }
        self.alarm = None;
        self.recount_running(cx)?;
        let prune = "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE state IN ('done', 'cancelled') AND due <= ? LIMIT 5000)";
        cx.db.execute(prune, (cx.unix_millis() - KEPT_MS,))?;
        self.advance(cx)
    }
}

impl Shard {
    fn add(&mut self, cx: &mut Context, add: Add) -> Result<u64> {
        let Add {
            kind,
            json,
            unique_key: key,
            due,
        } = add;
        if key.is_some()
            && let Some(existing) = cx.db.optional(
                "SELECT id FROM jobs WHERE kind = ? AND key = ?",
                (&kind, &key),
            )?
        {
            let kind = Kinds::of(cx.host).kind(&kind);
            if kind.is_some_and(|kind| kind.retry_on_enqueue) {
                let end_backoff = "UPDATE jobs SET due = min(due, ?) WHERE id = ? AND state = 'waiting' AND failures > 0";
                cx.db.execute(end_backoff, (due, existing))?;
                self.advance(cx)?;
            }
            return Ok(existing);
        }
        // From the time, so that no id comes again once its job is removed.
        let id = (self.last_id + 1).max(cx.unix_millis() * 1000);
        self.last_id = id;
        cx.db.execute(
            "INSERT INTO jobs (id, kind, json, key, due, trace) VALUES (?, ?, ?, ?, ?, ?)",
            (id, kind, json, key, due, cx.host.trace()),
        )?;
        self.advance(cx).map(|()| id)
    }

    fn end(&mut self, cx: &mut Context, end: End) -> Result<()> {
        self.running -= u32::from(settle(cx, end, 0)?);
        self.advance(cx)
    }

    fn revise(&mut self, cx: &mut Context, Revise(id, is_retry): Revise) -> Result<bool> {
        let change = match is_retry {
            true => {
                "UPDATE jobs SET due = ?2, failures = iif(state = 'waiting', failures, 0), interruptions = 0, is_cancelled = 0,
                state = 'waiting' WHERE id = ?1 AND state NOT IN ('running', 'done') RETURNING 1"
            }
            // One that runs keeps its place until it has stopped.
            false => {
                "UPDATE jobs SET due = ?2, key = NULL, is_cancelled = 1, state = iif(state = 'running', state, 'cancelled')
                WHERE id = ?1 AND state NOT IN ('done', 'cancelled') RETURNING 1"
            }
        };
        let has_changed = cx
            .db
            .optional(change, (id, cx.unix_millis()))?
            .unwrap_or(false);
        if let Some(handle) = abort_handle(cx, id).filter(|_| has_changed && !is_retry) {
            cx.after_commit(move |_| handle.abort());
        }
        self.advance(cx).map(|()| has_changed)
    }

    fn look(&mut self, cx: &mut Context, Look(state, number): Look) -> Result<Vec<Row>> {
        let Some(state) = state else {
            return cx.db.all(
                &format!("SELECT {COLUMNS} FROM jobs WHERE id = ?"),
                (number,),
            );
        };
        let way = if state == State::Waiting.as_str() {
            ""
        } else {
            "DESC"
        };
        let select = format!(
            "SELECT {COLUMNS} FROM jobs WHERE state = ? ORDER BY due {way}, id {way} LIMIT ? OFFSET ?"
        );
        cx.db.all(&select, (state, MAX_LISTED, number))
    }

    fn count(&mut self, cx: &mut Context, _: Count) -> Result<Vec<u64>> {
        let count = "SELECT count(*) FROM (SELECT 1 FROM jobs WHERE state = ? LIMIT ?)";
        State::ALL
            .iter()
            .map(|state| cx.db.one(count, (state.as_str(), MAX_COUNTED)))
            .collect()
    }

    /// Counts the tries that run, and puts back the jobs of those that stopped without a word.
    fn recount_running(&mut self, cx: &mut Context) -> Result<()> {
        self.running = 0;
        for (id, start, before) in cx.db.all::<(_, _, u32)>(
            "SELECT id, starts, interruptions FROM jobs WHERE state = 'running'",
            (),
        )? {
            if abort_handle(cx, id).is_some() {
                self.running += 1;
                self.is_isolating |= before >= INTERRUPTIONS_TO_RUN_ALONE;
                continue;
            }
            // The first few are most likely a deploy's or another job's doing.
            let backoff_ms = match before.checked_sub(INTERRUPTIONS_TO_RUN_ALONE) {
                Some(alone) => as_millis_u64(default_backoff(alone)),
                None => 0,
            };
            // Natively a crash also cuts off other queues' jobs, which must not come back in step with its cause.
            let pause_ms = backoff_ms + u64::from_le_bytes(cx.random()) % (backoff_ms + 1);
            let ending = if before + 1 < MAX_INTERRUPTIONS {
                Ending::Again
            } else {
                Ending::Failed
            };
            let error = Some("it was cut off, as by a restart".to_owned());
            settle(
                cx,
                End {
                    id,
                    start,
                    ending,
                    pause_ms,
                    error,
                    is_failure: false,
                },
                before + 1,
            )?;
        }
        Ok(())
    }

    /// Starts what is due and has room, and sets the timer for what comes next.
    fn advance(&mut self, cx: &mut Context) -> Result<()> {
        let now = cx.unix_millis();
        let has_room = self.start_due(cx)?;
        match (self.running > 0, cx.is_ticking(HOLD)) {
            (true, false) => cx.set_tick_interval(HOLD, Duration::from_secs(60))?,
            (false, true) => cx.cancel_timer(HOLD)?,
            _ => {}
        }
        let first = |state: State| -> Result<Option<u64>> {
            cx.db.one(
                "SELECT min(due) FROM jobs WHERE state = ?",
                (state.as_str(),),
            )
        };
        let upkeep = match self.running {
            0 => first(State::Done)?
                .into_iter()
                .chain(first(State::Cancelled)?)
                .min()
                .map(|ended| ended + PRUNED_AFTER_MS),
            _ => Some(now + WATCH_MS),
        };
        // A paused queue looks now and then, since a release that lifts the pause need not send it anything.
        let turn = match has_room || self.slots == 0 {
            true => first(State::Waiting)?.map(|due| {
                if self.slots == 0 {
                    due.max(now + 60_000)
                } else {
                    due
                }
            }),
            false => None,
        };
        // One that comes too soon does no harm, and moving it would cost rows.
        if let Some(next) = upkeep
            .into_iter()
            .chain(turn)
            .min()
            .filter(|next| self.alarm.is_none_or(|set| *next < set))
        {
            self.alarm = Some(next);
            cx.set_timer(ALARM, Duration::from_millis(next.saturating_sub(now)))?;
        }
        Ok(())
    }

    /// Tells whether another job could start, if one were due.
    fn start_due(&mut self, cx: &mut Context) -> Result<bool> {
        self.is_isolating &= self.running > 0;
        let room = self.slots.saturating_sub(self.running);
        if room == 0 || self.is_isolating {
            return Ok(false);
        }
        if cx.host.runtime().is_stopping() {
            return Ok(true);
        }
        let due = "SELECT id, starts + 1 AS start, kind, json, failures, interruptions, due, trace FROM jobs
            WHERE state = 'waiting' AND due <= ? ORDER BY due, id LIMIT ?";
        for job in cx.db.all::<Attempt>(due, (cx.unix_millis(), room))? {
            if job.interruptions >= INTERRUPTIONS_TO_RUN_ALONE {
                // Those behind it wait too, or a busy queue would never be empty for it.
                if self.running == 0 {
                    self.is_isolating = true;
                    self.start(cx, job)?;
                }
                return Ok(false);
            }
            self.start(cx, job)?;
        }
        Ok(self.running < self.slots)
    }

    fn start(&mut self, cx: &mut Context, job: Attempt) -> Result<()> {
        cx.db.execute(
            "UPDATE jobs SET state = 'running', starts = starts + 1 WHERE id = ?",
            (job.id,),
        )?;
        self.running += 1;
        let id = JobId {
            shard: cx.key().to_owned(),
            number: job.id,
        };
        let (abort_handle, registration) = AbortHandle::new_pair();
        let abort_handle = Arc::new(abort_handle);
        let Tries(tries) = cx.parts.get_or_default();
        tries.retain(|_, handle| handle.strong_count() > 0);
        tries.insert(job.id, Arc::downgrade(&abort_handle));
        cx.after_commit(move |host| {
            let traced = host.with_origin(Some(&job.trace));
            host.runtime().spawn(Box::pin(async move {
                let end = attempt::run(&traced, &id, job, registration).await;
                report(&traced, &id, end).await;
                drop(abort_handle);
            }));
        });
        Ok(())
    }
}

/// The kind of a job that runs, is due, or waits for another try.
#[cfg(feature = "sqlite")]
pub(crate) fn unfinished_job(db: crate::sql::Db, now: u64) -> Result<Option<String>> {
    let find = "SELECT kind FROM jobs WHERE state = 'running' OR state = 'waiting' AND (starts > 0 OR due <= ?) LIMIT 1";
    db.optional(find, (now,))
}

/// If the queue never hears of it, the job counts as cut off, and runs again.
async fn report(host: &Host, id: &JobId, end: End) {
    let sent = async {
        let envelope = Envelope::new(&id.shard, &end)?.into_bookkeeping();
        delivery::call(host, envelope, Some(attempt::GRACE)).await
    };
    if let Err(error) = sent.await {
        host.log(
            Level::Error,
            format_args!("The end of the job {id} cannot be stored: {error}"),
        );
    }
}

/// `None` unless the job is running here.
fn abort_handle(cx: &mut Context, id: u64) -> Option<Arc<AbortHandle>> {
    let Tries(tries) = cx.parts.get_or_default();
    tries.get(&id)?.upgrade()
}

/// Tells whether that try was still running. A job that is done loses its JSON, which may hold a secret.
fn settle(cx: &mut Context, end: End, interruptions: u32) -> Result<bool> {
    let update = "UPDATE jobs SET
        state = iif(is_cancelled AND ?3 != 'done', 'cancelled', ?3),
        due = ?4 + iif(is_cancelled, 0, ?5),
        json = iif(?3 = 'done', '', json),
        key = iif(?3 = 'waiting', key, NULL),
        failures = failures + ?7,
        interruptions = ?8,
        errors = iif(?6 IS NULL, errors, json_insert(
            iif(json_array_length(errors) < 5, errors, json_remove(errors, '$[0]')),
            '$[#]', json_array(substr(?6, 1, 400), ?4)
        ))
        WHERE id = ?1 AND starts = ?2 AND state = 'running' RETURNING 1";
    let values = (
        end.id,
        end.start,
        end.ending.state().as_str(),
        cx.unix_millis(),
        end.pause_ms,
        end.error,
        end.is_failure,
        interruptions,
    );
    Ok(cx.db.optional(update, values)?.unwrap_or(false))
}

//! The actor of one queue, or of one shard of a queue.
//!
//! Jobs run in the same process or Durable Object as this actor, and so die with it. A new instance of the actor therefore knows that
//! any job which is marked as running has stopped.

use super::attempt::{self, Attempt, End, Ending};
use super::held::{self, Hold, Release};
use super::job::default_backoff;
use super::kinds::Kinds;
use super::new_job::{Add, AddressedJob};
use super::record::{COLUMNS, JobId, Row, State};
use super::schedule::timetable::{self, Due, Handover, Wake};
use super::scheduled_runs;
use crate::actor::{Actor, Context, delivery};
use crate::host::envelope::Envelope;
use crate::host::{Level, as_millis_u64};
use crate::repo::commits;
use crate::{Host, Result};
use futures_util::future::AbortHandle;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

/// Once a job has ended, `due` is the time of its end. `starts` counts a job's tries, and so tells one try from the next.
const TABLES: &str = "
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY, kind TEXT NOT NULL, json TEXT NOT NULL, key TEXT,
        state TEXT NOT NULL DEFAULT 'waiting', due INTEGER NOT NULL,
        starts INTEGER NOT NULL DEFAULT 0, failures INTEGER NOT NULL DEFAULT 0, interruptions INTEGER NOT NULL DEFAULT 0,
        is_cancelled INTEGER NOT NULL DEFAULT 0, errors TEXT NOT NULL DEFAULT '[]'
    );
    CREATE INDEX by_time ON jobs (state, due);
    CREATE UNIQUE INDEX by_key ON jobs (kind, key) WHERE key NOT NULL;";

/// The actor kind of job queues. The work that these actors defer until after a commit includes running their jobs.
pub const QUEUE_KIND: &str = "servy-jobs";

/// The timer for everything except schedules. While jobs run, it fires at least every `WATCH_MS`, to wake an actor that has died and to
/// keep a Durable Object alive.
const ALARM: &str = "alarm";
const WATCH_MS: u64 = 10_000;

/// While only scheduled jobs run, any timer that fires within this time serves in place of `ALARM`. Cloudflare evicts a Durable Object
/// after 70 s with no event.
const MAX_WATCH_MS: u64 = 60_000;

/// An in-memory timer that makes the host keep this actor loaded, and with it the actor's [`Tries`].
const HOLD: &str = "hold";

const KEPT_MS: u64 = 86_400_000;

/// The extra hour lets the jobs that ended within an hour be removed in one batch.
const PRUNED_AFTER_MS: u64 = KEPT_MS + 3_600_000;

/// A job fails after this many interruptions in a row, because the job itself may be what kills the process.
const MAX_INTERRUPTIONS: u32 = 25;

/// After this many interruptions in a row a job runs alone, so that a job which kills the process does not interrupt other jobs.
const INTERRUPTIONS_TO_RUN_ALONE: u32 = 3;

/// Counting stops here, because an exact count would cost more the longer the queue is.
pub(super) const MAX_COUNTED: u64 = 10_000;

pub(super) const MAX_LISTED: usize = 50;

/// The tries that this instance has started, by job id. A dead `Weak` means that the try has stopped. The map survives a rollback.
#[derive(Default)]
struct Tries(BTreeMap<u64, Weak<AbortHandle>>);

pub(super) struct Shard {
    slots: u32,
    running: u32,
    /// The ids of the running jobs that are in [`scheduled_runs`].
    scheduled: Vec<u64>,
    /// Whether the one running job must run alone, because it was interrupted too often.
    is_isolating: bool,
    last_id: u64,
    /// When [`ALARM`] is due, if it is set.
    alarm: Option<u64>,
}

/// Retries a job if the flag is set, and else cancels it.
#[derive(Serialize, Deserialize)]
pub(super) struct Revise(pub(super) u64, pub(super) bool);

/// With a state, lists the jobs in that state, from this offset. Without a state, finds the job that has this number.
#[derive(Serialize, Deserialize)]
pub(super) struct Look(pub(super) Option<String>, pub(super) u64);

#[derive(Serialize, Deserialize)]
pub(super) struct Count;

crate::messages!(Shard {
    add: Add => u64,
    end: End => (),
    revise: Revise => bool,
    look: Look => Vec<Row>,
    count: Count => Vec<u64>,
    wake: Wake => (),
    take_over: Handover => (),
    hold: Hold => (),
    release: Release => (),
});

impl Actor for Shard {
    const KIND: &str = QUEUE_KIND;
    const MIGRATIONS: &[&str] = &[
        TABLES,
        "-- additive
        ALTER TABLE jobs ADD COLUMN trace TEXT NOT NULL DEFAULT ''",
        "-- additive
        CREATE TABLE schedules (name TEXT PRIMARY KEY, first_tick INTEGER NOT NULL) WITHOUT ROWID;
        CREATE TABLE scheduled_runs (
            state TEXT NOT NULL, due INTEGER NOT NULL, id INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL,
            PRIMARY KEY (state, due, id)
        ) WITHOUT ROWID",
        held::TABLE,
    ];
    /// A schedule creates this actor even in an application that is otherwise empty, so a restore must be able to replace it.
    const REPLACEABLE: bool = true;

    fn init(cx: &mut Context) -> Result<Self> {
        let (name, shard) = cx.key().rsplit_once('.').unwrap_or_default();
        let slots = Kinds::of(cx.host).queue(name).slots(shard.parse()?);
        let last_id: u64 = cx.db.one("SELECT coalesce(max(id), 0) FROM jobs", ())?;
        let mut shard = Self {
            slots,
            running: 0,
            scheduled: Vec::new(),
            is_isolating: false,
            last_id: last_id.max(scheduled_runs::last_id(cx.db)?),
            alarm: cx.timer_due(ALARM)?,
        };
        shard.recount_running(cx)?;
        // After a rollback, a release that did not know about held jobs may have consumed their timer.
        held::watch(cx)?;
        // A release may have raised the concurrency.
        shard.advance(cx).map(|()| shard)
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        if name == HOLD {
            return Ok(());
        }
        if name == held::TIMER {
            return look_up_held(cx);
        }
        self.recount_running(cx)?;
        if let Some(due) = timetable::tick(cx, name)? {
            return self.do_what_is_due(cx, due);
        }
        self.alarm = None;
        let ended_by = cx.unix_millis() - KEPT_MS;
        let prune = "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE state IN ('done', 'cancelled') AND due <= ? LIMIT 5000)";
        cx.db.execute(prune, (ended_by,))?;
        scheduled_runs::remove_ended_by(cx.db, ended_by)?;
        self.advance(cx)
    }
}

impl Shard {
    fn wake(&mut self, cx: &mut Context, wake: Wake) -> Result<()> {
        timetable::begin(cx, wake)
    }

    fn take_over(&mut self, cx: &mut Context, handover: Handover) -> Result<()> {
        let due = timetable::take_over(cx, handover)?;
        self.do_what_is_due(cx, due)
    }

    fn hold(&mut self, cx: &mut Context, hold: Hold) -> Result<()> {
        held::hold(cx, hold)
    }

    fn release(&mut self, cx: &mut Context, Release(fates): Release) -> Result<()> {
        for (ticket, fate) in fates {
            if let Some(add) = held::release(cx, &ticket, fate)? {
                self.add(cx, add)?;
            }
        }
        Ok(())
    }

    fn do_what_is_due(&mut self, cx: &mut Context, due: Due) -> Result<()> {
        match due {
            Due::Nothing => {}
            Due::Handover { home, handover } => cx.send_durably(&home, &handover)?,
            Due::Job { job, tick } => {
                let job = job.address(cx.host, tick)?;
                self.add_scheduled(cx, job)?;
            }
        }
        self.advance(cx)
    }

    fn add_scheduled(
        &mut self,
        cx: &mut Context,
        AddressedJob { shard, add }: AddressedJob,
    ) -> Result<()> {
        let has_key = add.unique_key.is_some();
        if has_key && shard != cx.key() {
            return cx.send_durably(&shard, &add);
        }
        let can_start = self.start_due(cx)? && !cx.host.runtime().is_stopping();
        if has_key || !can_start {
            return self.add(cx, add).map(drop);
        }
        let id = self.next_id(cx);
        scheduled_runs::start(cx.db, id, &add)?;
        self.scheduled.push(id);
        self.launch(cx, Attempt::first(id, add));
        Ok(())
    }

    /// Ids are derived from the time, so that an id is not reused after its job is removed.
    fn next_id(&mut self, cx: &Context) -> u64 {
        self.last_id = (self.last_id + 1).max(cx.unix_millis() * 1000);
        self.last_id
    }

    /// Tells whether this job was in [`scheduled_runs`], where the caller must now move or finish it.
    fn take_scheduled(&mut self, id: u64) -> bool {
        self.scheduled.extract_if(.., |other| *other == id).count() > 0
    }

    fn add(&mut self, cx: &mut Context, add: Add) -> Result<u64> {
        let Add {
            kind,
            json,
            unique_key: key,
            due,
            trace,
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
        let id = self.next_id(cx);
        cx.db.execute(
            "INSERT INTO jobs (id, kind, json, key, due, trace) VALUES (?, ?, ?, ?, ?, ?)",
            (
                id,
                kind,
                json,
                key,
                due,
                trace.as_deref().unwrap_or(cx.host.trace()),
            ),
        )?;
        self.advance(cx).map(|()| id)
    }

    fn end(&mut self, cx: &mut Context, end: End) -> Result<()> {
        let is_scheduled = self.take_scheduled(end.id);
        if is_scheduled && matches!(end.ending, Ending::Done) {
            scheduled_runs::finish(cx.db, end.id, cx.unix_millis())?;
            self.running -= 1;
            return self.advance(cx);
        }
        if is_scheduled {
            scheduled_runs::move_to_jobs(cx.db, end.id)?;
        }
        self.running -= u32::from(settle(cx, end, 0)?);
        self.advance(cx)
    }

    fn revise(&mut self, cx: &mut Context, Revise(id, is_retry): Revise) -> Result<bool> {
        if self.take_scheduled(id) {
            scheduled_runs::move_to_jobs(cx.db, id)?;
        }
        let change = match is_retry {
            true => {
                "UPDATE jobs SET due = ?2, failures = iif(state = 'waiting', failures, 0), interruptions = 0, is_cancelled = 0,
                state = 'waiting' WHERE id = ?1 AND state NOT IN ('running', 'done') RETURNING 1"
            }
            // A running job keeps its state, and so its slot, until its try has stopped.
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
        let of_schedules = scheduled_runs::SELECT;
        let Some(state) = state else {
            // The second part reads its whole table, but only if the first has found nothing.
            let select = format!(
                "SELECT {COLUMNS} FROM jobs WHERE id = ?1 UNION ALL {of_schedules} WHERE id = ?1 LIMIT 1"
            );
            return cx.db.all(&select, (number,));
        };
        let way = if state == State::Waiting.as_str() {
            ""
        } else {
            "DESC"
        };
        let select = format!(
            "SELECT {COLUMNS} FROM jobs WHERE state = ?1 UNION ALL {of_schedules} WHERE state = ?1
            ORDER BY due {way}, id {way} LIMIT ?2 OFFSET ?3"
        );
        cx.db.all(&select, (state, MAX_LISTED, number))
    }

    /// One number for each state, and then how many of the waiting jobs have failed before.
    fn count(&mut self, cx: &mut Context, _: Count) -> Result<Vec<u64>> {
        let count = "SELECT count(*) FROM (
            SELECT 1 FROM jobs WHERE state = ?1 UNION ALL SELECT 1 FROM scheduled_runs WHERE state = ?1 LIMIT ?2
        )";
        // Retries are delayed, so they are among the jobs that are due last.
        let retrying = "SELECT count(*) FROM (
            SELECT failures FROM jobs WHERE state = 'waiting' ORDER BY due DESC LIMIT ?
        ) WHERE failures > 0";
        State::ALL
            .iter()
            .map(|state| cx.db.one(count, (state.as_str(), MAX_COUNTED)))
            .chain([cx.db.one(retrying, (MAX_COUNTED,))])
            .collect()
    }

    /// Counts the tries that are running, and requeues the jobs whose tries stopped without reporting an end.
    fn recount_running(&mut self, cx: &mut Context) -> Result<()> {
        self.scheduled.clear();
        for id in scheduled_runs::running(cx.db)? {
            match abort_handle(cx, id) {
                Some(_) => self.scheduled.push(id),
                None => scheduled_runs::move_to_jobs(cx.db, id)?,
            }
        }
        self.running = self.scheduled.len() as u32;
        for (id, start, before) in cx.db.all::<(_, _, u32)>(
            "SELECT id, starts, interruptions FROM jobs WHERE state = 'running'",
            (),
        )? {
            if abort_handle(cx, id).is_some() {
                self.running += 1;
                self.is_isolating |= before >= INTERRUPTIONS_TO_RUN_ALONE;
                continue;
            }
            // No backoff for the first few interruptions, which were most likely caused by a deploy or by another job.
            let backoff_ms = match before.checked_sub(INTERRUPTIONS_TO_RUN_ALONE) {
                Some(alone) => as_millis_u64(default_backoff(alone)),
                None => 0,
            };
            // Add jitter. Natively a crash also interrupts other queues' jobs, which must not restart in step with the job that caused
            // it.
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
        let is_watched = self.running as usize == self.scheduled.len()
            && (self.running == 0
                || cx
                    .first_timer_due()?
                    .is_some_and(|due| due <= now + MAX_WATCH_MS));
        let upkeep = match is_watched {
            true => [
                first(State::Done)?,
                first(State::Cancelled)?,
                scheduled_runs::first_end(cx.db)?,
            ]
            .into_iter()
            .flatten()
            .min()
            .map(|ended| ended + PRUNED_AFTER_MS),
            false => Some(now + WATCH_MS),
        };
        // A paused queue checks now and then, because a deploy that lifts the pause might not send the queue any message.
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
        // Only ever move the alarm earlier. An alarm that fires too soon does no harm, and moving it would cost row writes.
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

    /// Starts the jobs that are due, and returns whether another job could start if one were due.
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
                // The jobs behind this job wait too. Otherwise a busy queue would never drain enough for this job to run alone.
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
        self.launch(cx, job);
        Ok(())
    }

    fn launch(&mut self, cx: &mut Context, job: Attempt) {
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
    }
}

/// Asks the repo about the jobs whose requests have not said how their transactions ended.
fn look_up_held(cx: &mut Context) -> Result<()> {
    let tickets = held::overdue(cx)?;
    let shard = cx.key().to_owned();
    if !tickets.is_empty() {
        cx.spawn(async move |host| {
            let fates = commits::look_up(&host, &tickets).await?;
            let decided = tickets
                .into_iter()
                .zip(fates)
                .filter_map(|((ticket, _), fate)| Some((ticket, fate?)));
            let shard = host.actor::<Shard>(shard).for_bookkeeping();
            shard.call(Release(decided.collect())).await
        });
    }
    held::watch(cx)
}

/// The kind of a job that is held, runs, is due, or waits for another try.
#[cfg(feature = "sqlite")]
pub(crate) fn unfinished_job(db: crate::sql::Db, now: u64) -> Result<Option<String>> {
    let find = "SELECT kind FROM jobs WHERE state = 'running' OR state = 'waiting' AND (starts > 0 OR due <= ?)
        UNION ALL SELECT kind FROM scheduled_runs WHERE state = 'running'
        UNION ALL SELECT job ->> 0 FROM held LIMIT 1";
    db.optional(find, (now,))
}

/// Tells the queue how a try ended. If the queue never gets this report, the job counts as interrupted, and runs again.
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

/// Stores the end of a try, and returns whether that try was still marked as running. A job that is done loses its JSON, which may hold
/// a secret.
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

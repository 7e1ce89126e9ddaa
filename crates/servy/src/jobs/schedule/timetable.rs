//! When each schedule is next due.
//!
//! The next tick is a timer in the first shard of the job's queue. So a tick sends no message, and writes nothing but that timer and
//! the job.

use super::cron::Ticks;
use crate::actor::Context;
use crate::jobs::new_job::NewJob;
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// A schedule's timer is named with this prefix and then the schedule's name.
const TIMER_PREFIX: &str = "schedule ";

pub(in crate::jobs) struct Schedule {
    /// The name under which the schedule is stored.
    pub(super) name: String,
    pub(super) ticks: Box<dyn Ticks>,
    pub(super) job: NewJob,
}

impl Schedule {
    /// The key of the shard that has its timer.
    pub(in crate::jobs) fn home(&self) -> String {
        format!("{}.0", self.job.queue)
    }

    fn timer(&self) -> String {
        [TIMER_PREFIX, &self.name].concat()
    }

    fn set_timer(&self, cx: &mut Context, tick: u64) -> Result<()> {
        let delay = Duration::from_millis(tick.saturating_sub(cx.unix_millis()));
        cx.set_timer(&self.timer(), delay)
    }

    fn note_first_tick(&self, cx: &Context, tick: u64) -> Result<()> {
        let note = "INSERT OR REPLACE INTO schedules (name, first_tick) VALUES (?, ?)";
        cx.db.execute(note, (&self.name, tick))
    }

    /// Sets the timer for the next tick, and returns the job for the most recent tick.
    fn tick(&self, cx: &mut Context, now: u64) -> Result<Due> {
        if let Some(next) = self.ticks.find(now, true) {
            self.set_timer(cx, next)?;
        }
        Ok(self.due_by(now))
    }

    /// The job for the last tick up to `time`.
    fn due_by(&self, time: u64) -> Due {
        Due::Job {
            job: self.job.clone(),
            tick: self.ticks.find(time, false).unwrap_or(time),
        }
    }
}

#[derive(Default)]
pub(in crate::jobs) struct Schedules(pub(super) Vec<Schedule>);

impl Schedules {
    pub(super) fn of(host: &Host) -> &[Schedule] {
        let schedules = host.runtime().environment().part();
        schedules.map_or(&[], |Self(all)| all)
    }

    pub(super) fn named<'a>(host: &'a Host, name: &str) -> Option<&'a Schedule> {
        Self::of(host).iter().find(|schedule| schedule.name == name)
    }
}

/// Tells a shard to start its schedules. A new schedule begins with its first tick at or after this time.
#[derive(Serialize, Deserialize)]
pub(in crate::jobs) struct Wake(pub(super) u64);

/// Transfers a schedule from the actor that has held it so far.
#[derive(Serialize, Deserialize)]
pub(in crate::jobs) struct Handover {
    pub(super) name: String,
    /// The first tick for which the previous holder has not created a job.
    pub(super) next_tick: u64,
}

/// What the shard is to do.
pub(in crate::jobs) enum Due {
    Nothing,
    Job {
        job: NewJob,
        tick: u64,
    },
    /// The job has moved to another queue.
    Handover {
        home: String,
        handover: Handover,
    },
}

/// Sets the timers that this shard lacks. Usually there are none, and it writes nothing.
pub(in crate::jobs) fn begin(cx: &mut Context, Wake(since): Wake) -> Result<()> {
    let since = since.min(cx.unix_millis());
    for schedule in Schedules::of(cx.host) {
        if schedule.home() == cx.key()
            && !cx.has_timer(&schedule.timer())?
            && let Some(first) = schedule.ticks.find(since.saturating_sub(1), true)
        {
            schedule.note_first_tick(cx, first)?;
            schedule.set_timer(cx, first)?;
        }
    }
    Ok(())
}

/// Handles a timer, if it is a schedule's.
pub(in crate::jobs) fn tick(cx: &mut Context, timer: &str) -> Result<Option<Due>> {
    let Some(name) = timer.strip_prefix(TIMER_PREFIX) else {
        return Ok(None);
    };
    let now = cx.unix_millis();
    let schedule = Schedules::named(cx.host, name);
    if let Some(schedule) = schedule.filter(|schedule| schedule.home() == cx.key()) {
        return schedule.tick(cx, now).map(Some);
    }
    cx.db
        .execute("DELETE FROM schedules WHERE name = ?", (name,))?;
    Ok(Some(schedule.map_or(Due::Nothing, |schedule| {
        Due::Handover {
            home: schedule.home(),
            handover: Handover {
                name: name.to_owned(),
                next_tick: schedule.ticks.find(now, false).unwrap_or(now),
            },
        }
    })))
}

/// Takes over a schedule from another actor. If this shard has already started the schedule, it creates one job for all the missed
/// ticks before its own first tick.
pub(in crate::jobs) fn take_over(
    cx: &mut Context,
    Handover { name, next_tick }: Handover,
) -> Result<Due> {
    let Some(schedule) = Schedules::named(cx.host, &name) else {
        return Ok(Due::Nothing);
    };
    let first_tick: Option<u64> = cx
        .db
        .optional("SELECT first_tick FROM schedules WHERE name = ?", (name,))?;
    if first_tick.is_some_and(|first| first <= next_tick) {
        return Ok(Due::Nothing);
    }
    schedule.note_first_tick(cx, next_tick)?;
    let now = cx.unix_millis();
    match first_tick {
        Some(first) => Ok(schedule.due_by(first - 1)),
        // Run the tick now and do not leave it to the timer. While two releases disagree about the job's queue, the timer would hand
        // the same tick back.
        None if next_tick <= now => schedule.tick(cx, now),
        None => schedule.set_timer(cx, next_tick).map(|()| Due::Nothing),
    }
}

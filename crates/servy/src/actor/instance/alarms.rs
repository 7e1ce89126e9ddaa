//! Fires an actor's timers and ticks when they are due.

use super::transaction::Work;
use super::{ALARM_RETRY_MS, Instance, Turn};
use crate::actor::timers::{self, Timer};
use crate::actor::{outbox, schema};
use crate::host::Level;
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::host::envelope::Reply;
use crate::sql::Db;
use crate::{Error, Result};

/// How many timers one alarm fires, so that messages get their turn.
const TIMERS_PER_ALARM: usize = 32;

impl Instance {
    /// Runs the due work that is kept only in memory, such as ticks. An early or repeated call does no harm.
    pub fn tick(&mut self, turn: &mut Turn) {
        let now = turn.host.unix_millis();
        self.readers.expire(now);
        self.waiting.forget_replies(now);
        // The host may have created storage just to make this call. If there is no actor, that storage must be freed again.
        turn.after.is_deleted |= self.memory.is_none() && self.is_gone(turn.db);
        if self.is_held(turn.host) {
            return;
        }
        self.catch_up(turn);
        for _ in 0..TIMERS_PER_ALARM {
            let Some(name) = self.ticks.take_due(now) else {
                break;
            };
            self.fire(turn, &name, None);
        }
    }

    /// Fires the timers that are due, each in a transaction of its own. An early or repeated alarm does no harm.
    ///
    /// `has_crashed` says that the last alarm never returned. That counts as a failure of the first timer.
    pub fn alarm(&mut self, turn: &mut Turn, has_crashed: bool) {
        let next = self.fire_timers(turn, has_crashed).unwrap_or_else(|error| {
            turn.host.log(
                Level::Error,
                format_args!("The timers of {} cannot run: {error}", self.kind.name),
            );
            Some(turn.host.unix_millis() + ALARM_RETRY_MS)
        });
        turn.after.alarm = Some(next);
    }

    fn fire_timers(&mut self, turn: &mut Turn, mut has_crashed: bool) -> Result<Option<u64>> {
        let host = turn.host;
        let db = Db::quiet(turn.db);
        let now = turn.host.unix_millis();
        if self.is_held(host) {
            return Ok(Some(now + 1000));
        }
        self.catch_up(turn);
        if self.memory.is_none() {
            if !schema::exists(db)? {
                return Ok(None);
            }
            let writes_before = turn.db.writes();
            if !schema::is_deleted(db)? {
                turn.db
                    .transaction(&mut || schema::migrate(host, db, &self.kind, &self.key))?;
            }
            if turn.db.writes() > writes_before {
                self.readers.clear();
            }
        }
        for _ in 0..TIMERS_PER_ALARM {
            let Some(timer) = timers::first_due(db, now)? else {
                break;
            };
            self.readers.clear();
            if std::mem::take(&mut has_crashed)
                || !self.fire(turn, &timer.name, Some((&timer, now)))
            {
                timer.postpone(db, now)?;
            } else if turn.after.is_deleted {
                return Ok(None);
            }
        }
        timers::earliest(db)
    }

    /// Returns whether the handler succeeded. `stored` is the stored timer with the time at which it was found due, or `None` for a tick.
    fn fire(&mut self, turn: &mut Turn, name: &str, stored: Option<(&Timer, u64)>) -> bool {
        #[cfg(feature = "sqlite")]
        turn.host.runtime().note(Activity::Timer {
            owner: self.kind.name,
            name,
        });
        let work: Work = &mut |memory, cx| {
            match stored {
                Some((timer, now)) if timer.repeats() => timer.consume(cx.db, now)?,
                Some(_) => cx.firing = Some(name.to_owned()),
                None => {}
            }
            match name {
                outbox::NAME => outbox::resend(cx)?,
                _ => memory.state.timer(cx, name)?,
            }
            if let Some(fired) = cx.firing.take() {
                timers::cancel(cx.db, &fired)?;
            }
            Ok(Reply::default())
        };
        let fired = match name {
            outbox::NAME => self.transact_for_outbox(turn, "timer", work),
            _ => self.transact(turn, "timer", false, work),
        };
        let log = |error: &Error| {
            turn.host.log(
                Level::Error,
                format_args!("The timer {name} of {} failed: {error}", self.kind.name),
            )
        };
        fired.inspect_err(log).is_ok()
    }
}

//! One living actor, and its supervision. Every host runs its actors through this.

#![allow(missing_docs)]

use super::breaker::Breaker;
use super::calls::Call;
use super::envelope::{Address, Envelope, Reply};
use super::registry::{Kind, State};
use super::{Context, schema, timers};
use crate::backup::transfer::{self, Order, Transfer};
use crate::host::Level;
use crate::sql::{Db, database::Database};
use crate::{Error, Host, Result, unwind};

/// How many timers one alarm fires, so that messages get their turn.
const TIMERS_PER_ALARM: usize = 32;

/// When an alarm tries again, if the timers could not even be read or postponed.
pub const ALARM_RETRY_MS: u64 = 30_000;

pub type Effect = Box<dyn FnOnce(&Host) + Send>;

/// What the host must do once the transactions that led to it are durable.
#[derive(Default)]
pub struct Aftermath {
    pub effects: Vec<Effect>,
    /// `Some` if the alarm changes: to a time in milliseconds since 1970, or to none.
    pub alarm: Option<Option<u64>>,
}

pub struct Instance {
    kind: Kind,
    key: String,
    /// Dropped with each rollback, since it may no longer match what is stored.
    memory: Option<Memory>,
    breaker: Breaker,
    transfer: Transfer,
    outbox: crate::pubsub::Outbox,
}

struct Memory {
    state: Box<dyn State>,
    calls_pruned_at: Option<u64>,
    is_marked_written: bool,
}

impl Instance {
    pub fn new(kind: Kind, key: String) -> Self {
        Self {
            kind,
            key,
            memory: None,
            breaker: Breaker::default(),
            outbox: Default::default(),
            transfer: Transfer::default(),
        }
    }

    /// For a host whose own, outer transaction has failed.
    pub fn forget(&mut self) {
        self.memory = None;
    }

    pub fn deliver(
        &mut self,
        host: &Host,
        db: &dyn Database,
        envelope: &Envelope,
        after: &mut Aftermath,
    ) -> Result<Reply> {
        if envelope.only_if_exists && self.memory.is_none() && !schema::exists(Db::quiet(db))? {
            return Ok(Reply::default());
        }
        if envelope.name == transfer::MESSAGE {
            return self.transfer(db, &serde_json::from_str(&envelope.json)?, after);
        }
        let (kind, host) = (self.kind.name, &host.for_request(envelope.request_id.as_deref()));
        host.log(Level::Debug, format_args!("{kind} took {}", envelope.name));
        self.transact(host, db, &envelope.name, after, |memory, cx| {
            let call = Call::of(envelope);
            if let Some(json) = call.as_ref().map_or(Ok(None), |call| call.earlier_reply(cx.db))? {
                return Ok(Reply { json: Some(json), wrote: true });
            }
            let writes_before = db.writes();
            let unknown = || Error::internal(format_args!("{kind} takes no message named {}", envelope.name));
            let json = memory.state.dispatch(cx, &envelope.name, &envelope.json).ok_or_else(unknown)??;
            let wrote = db.writes() > writes_before;
            if wrote && !std::mem::replace(&mut memory.is_marked_written, true) {
                schema::set_origin(cx.db, schema::WRITTEN)?;
            }
            if let Some(call) = call.filter(|_| wrote) {
                call.record(cx.db, &json, host.unix_millis(), &mut memory.calls_pruned_at)?;
            }
            Ok(Reply { json: Some(json), wrote })
        })
    }

    fn transfer(&mut self, db: &dyn Database, order: &Order, after: &mut Aftermath) -> Result<Reply> {
        let mut json = None;
        db.transaction(&mut || {
            json = Some(unwind::catch(|| self.transfer.obey(Db::quiet(db), &self.kind, order))??);
            Ok(())
        })?;
        let wrote = matches!(order, Order::Commit { .. });
        if wrote {
            self.memory = None;
            after.alarm = Some(timers::earliest(Db::quiet(db))?);
        }
        Ok(Reply { json, wrote })
    }

    /// Fires the timers that are due, each in a transaction of its own. An early or repeated alarm does no harm.
    pub fn alarm(&mut self, host: &Host, db: &dyn Database, after: &mut Aftermath) {
        let next = self.fire_timers(host, db, after).unwrap_or_else(|error| {
            host.log(Level::Error, format_args!("The timers of {} cannot run: {error}", self.kind.name));
            Some(host.unix_millis() + ALARM_RETRY_MS)
        });
        after.alarm = Some(next);
    }

    fn fire_timers(&mut self, host: &Host, db: &dyn Database, after: &mut Aftermath) -> Result<Option<u64>> {
        if self.memory.is_none() {
            if !schema::exists(Db::quiet(db))? {
                return Ok(None);
            }
            db.transaction(&mut || schema::migrate(Db::quiet(db), &self.kind, &self.key))?;
        }
        let now = host.unix_millis();
        for _ in 0..TIMERS_PER_ALARM {
            let Some(timer) = timers::first_due(Db::quiet(db), now)? else { break };
            let fired = self.transact(host, db, "timer", after, |memory, cx| {
                timer.consume(cx.db, now)?;
                memory.state.timer(cx, &timer.name)
            });
            if let Err(error) = fired {
                host.log(
                    Level::Error,
                    format_args!("The timer {} of {} failed: {error}", timer.name, self.kind.name),
                );
                timer.postpone(Db::quiet(db), now)?;
            }
        }
        timers::earliest(Db::quiet(db))
    }

    fn transact<T>(
        &mut self,
        host: &Host,
        db: &dyn Database,
        message: &str,
        after: &mut Aftermath,
        mut work: impl FnMut(&mut Memory, &mut Context) -> Result<T>,
    ) -> Result<T> {
        self.breaker.check(host.unix_millis())?;
        let Self { kind, key, memory, breaker, outbox, .. } = self;
        let mut cx =
            Context { host, db: Db::quiet(db), key, outbox, effects: Vec::new(), changed_timers: false };
        let (mut done, mut alarm, mut failure, start) = (None, None, "error", host.start_span());
        let committed = db.transaction(&mut || {
            let attempt = unwind::catch(|| {
                let mut memory = memory.take().map_or_else(|| Memory::rebuild(kind, &mut cx), Ok)?;
                let value = work(&mut memory, &mut cx)?;
                alarm = cx.changed_timers.then(|| timers::earliest(cx.db)).transpose()?;
                done = Some((memory, value));
                Ok(())
            });
            if attempt.is_err() {
                failure = "panic";
            }
            if attempt.is_err() && breaker.note_restart(host.unix_millis()) {
                host.log(
                    Level::Error,
                    format_args!("An actor of the kind {} keeps panicking, and is paused", kind.name),
                );
            }
            attempt.flatten()
        });
        let outcome = if committed.is_ok() { "ok" } else { failure };
        host.end_span(start, "servy.actor", &[("kind", kind.name), ("message", message)], outcome);
        committed?;
        let (rebuilt, value) = done.ok_or_else(|| Error::internal("the transaction did not run"))?;
        *memory = Some(rebuilt);
        after.effects.append(&mut cx.effects);
        after.alarm = alarm.or(after.alarm);
        Ok(value)
    }
}

/// Which actor a database belongs to, for a host that is woken without being told.
pub fn stored_address(db: &dyn Database) -> Result<Option<Address>> {
    schema::exists(Db::quiet(db))?
        .then(|| Db::quiet(db).one("SELECT kind, key FROM servy_actor", ()))
        .transpose()
}

impl Memory {
    fn rebuild(kind: &Kind, cx: &mut Context) -> Result<Self> {
        schema::migrate(cx.db, kind, cx.key)?;
        Ok(Self { state: (kind.init)(cx)?, calls_pruned_at: None, is_marked_written: false })
    }
}

//! One running actor, and its supervision. Every host runs its actors through this module.

#![allow(missing_docs)]

mod alarms;
mod deletion;
pub(crate) mod inspection;
pub(crate) mod statements;
mod transaction;

use super::breaker::Breaker;
use super::calls::Call;
use super::copy::commands::{self, Readers};
use super::registry::{Kind, State};
use super::ticks::Ticks;
use super::waiting::{COLLECT, Waiting};
use super::{outbox, schema, timers};
use crate::host::Level;
use crate::host::envelope::{Address, Envelope, Reply, version_skew};
use crate::parts::Parts;
use crate::sql::{Db, database::Database};
use crate::{Host, Result, unwind};
use transaction::Work;

/// No method can have this name.
pub(super) const DELETE: &str = "servy.delete";

/// How long the alarm waits to retry, if the timers could not even be read or postponed.
pub const ALARM_RETRY_MS: u64 = 30_000;

pub type Effect = Box<dyn FnOnce(&Host) + Send>;

/// What the host must do once the actor's transactions are durable.
#[derive(Default)]
pub struct AfterCommit {
    pub effects: Vec<Effect>,
    /// `Some` if the alarm changes: to a time in milliseconds since 1970, or to none.
    pub alarm: Option<Option<u64>>,
    /// The actor has been deleted, and the host must free its storage.
    pub is_deleted: bool,
}

/// What an actor needs of its host for one piece of work.
pub struct Turn<'a> {
    pub host: &'a Host,
    pub db: &'a dyn Database,
    pub after: &'a mut AfterCommit,
}

pub struct Instance {
    kind: Kind,
    key: String,
    /// Dropped with each rollback, since it may no longer match what is stored.
    memory: Option<Memory>,
    ticks: Ticks,
    breaker: Breaker,
    readers: Readers,
    waiting: Waiting,
    /// State that Servy's features keep for this actor. It survives a rollback.
    parts: Parts,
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
            ticks: Ticks::default(),
            breaker: Breaker::default(),
            readers: Readers::default(),
            waiting: Waiting::default(),
            parts: Parts::default(),
        }
    }

    /// Drops the in-memory state. A host calls this when its own transaction, around those of the actor, has failed.
    pub fn forget(&mut self) {
        self.memory = None;
        self.readers.clear();
        self.waiting.forget_replies(u64::MAX);
    }

    /// When the host must call [`tick`](Self::tick). Until then the host keeps this instance in memory, and stores no alarm for the call.
    pub fn wakes_at(&self) -> Option<u64> {
        let held_until = self.readers.held_until();
        let ticks = self.ticks.earliest().map(|due| due.max(held_until));
        [
            ticks,
            self.waiting.wakes_at(held_until),
            self.readers.kept_until(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Whether messages are queued in memory until a backup has finished reading this actor.
    pub fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn deliver(&mut self, turn: &mut Turn, envelope: &Envelope) -> Result<Reply> {
        if commands::is_command(envelope) {
            return self.handle_command(turn, envelope);
        }
        if envelope.name == inspection::NAME {
            return self.inspect(turn);
        }
        if envelope.name == statements::NAME {
            return self.run_statement(turn, &envelope.json);
        }
        self.catch_up(turn);
        if envelope.name == COLLECT {
            turn.after.is_deleted = self.is_gone(turn.db);
            return self.waiting.collect(&envelope.json);
        }
        let reply = if self.waiting.has_cast() {
            None
        } else {
            self.handle(turn, envelope)?
        };
        reply.map_or_else(
            || {
                self.waiting
                    .push(crate::crypto::hex(&turn.host.random::<8>()), envelope)
            },
            Ok,
        )
    }

    /// `None` if the message would write while a backup holds the actor.
    fn handle(&mut self, turn: &mut Turn, envelope: &Envelope) -> Result<Option<Reply>> {
        let db = turn.db;
        if envelope.name == DELETE {
            return if self.is_held(turn.host) {
                Ok(None)
            } else {
                self.delete(turn).map(Some)
            };
        }
        let is_for_outbox = envelope.name == outbox::NAME;
        if envelope.only_if_exists && self.memory.is_none() {
            let db = Db::quiet(db);
            if !schema::exists(db)? || !is_for_outbox && schema::is_deleted(db)? {
                return Ok(Some(Reply::default()));
            }
        }
        let kind = self.kind.name;
        let host = &turn.host.with_origin(envelope.origin.as_deref());
        host.log(Level::Debug, format_args!("{kind} took {}", envelope.name));
        let turn = &mut Turn {
            host,
            db,
            after: turn.after,
        };
        let work: Work = &mut |memory, cx| {
            let call = Call::of(envelope);
            if let Some(json) = call
                .as_ref()
                .map_or(Ok(None), |call| call.earlier_reply(cx.db))?
            {
                return Ok(Reply::new(json, true));
            }
            cx.caller.clone_from(&envelope.caller);
            let writes_before = db.writes();
            let unknown = || {
                version_skew(format_args!(
                    "{kind} takes no message named {}",
                    envelope.name
                ))
            };
            let json = match &*envelope.name {
                outbox::NAME => outbox::acknowledge(cx, &envelope.json)?,
                name => memory
                    .state
                    .dispatch(cx, name, &envelope.json)
                    .ok_or_else(unknown)??,
            };
            let wrote = db.writes() > writes_before;
            if wrote && !std::mem::replace(&mut memory.is_marked_written, true) {
                schema::mark_written(cx.db)?;
            }
            if let Some(call) = call.filter(|_| wrote) {
                call.record(
                    cx.db,
                    &json,
                    host.unix_millis(),
                    &mut memory.calls_pruned_at,
                )?;
            }
            Ok(Reply::new(json, wrote || cx.is_deleted))
        };
        match is_for_outbox {
            true => self.transact_for_outbox(turn, &envelope.name, work),
            false => self.transact(turn, &envelope.name, envelope.only_reads, work),
        }
    }

    /// Resets the instance after its database was replaced or deleted.
    fn start_over(&mut self, after: &mut AfterCommit, alarm: Option<u64>, is_deleted: bool) {
        self.memory = None;
        self.ticks = Ticks::default();
        self.readers.clear();
        after.alarm = Some(alarm);
        after.is_deleted = is_deleted;
    }

    fn handle_command(&mut self, turn: &mut Turn, envelope: &Envelope) -> Result<Reply> {
        let host = turn.host;
        let db = Db::quiet(turn.db);
        let mut reply = Reply::default();
        turn.db.transaction(&mut || {
            reply = unwind::catch(|| {
                commands::handle_command(host, db, &self.kind, &mut self.readers, envelope)
            })??;
            Ok(())
        })?;
        if reply.wrote {
            let is_half_restored = schema::has_table(db, schema::RESTORE_TABLE)?;
            let is_whole = !is_half_restored && schema::exists(db)?;
            let alarm = if is_whole {
                timers::earliest(db)?
            } else {
                None
            };
            let alarm =
                alarm.map(|due| due.max(host.unix_millis() + commands::timer_delay(envelope)));
            self.start_over(turn.after, alarm, !is_whole && !is_half_restored);
        }
        Ok(reply)
    }

    fn is_gone(&self, db: &dyn Database) -> bool {
        ["servy_actor", schema::RESTORE_TABLE]
            .iter()
            .all(|table| schema::has_table(Db::quiet(db), table) == Ok(false))
    }

    fn is_held(&self, host: &Host) -> bool {
        self.readers.held_until() > 0 && self.readers.held_until() > host.unix_millis()
    }

    /// Handles the queued messages, once no backup is reading the actor.
    fn catch_up(&mut self, turn: &mut Turn) {
        if self.is_held(turn.host) {
            return;
        }
        for (ticket, envelope) in self.waiting.take() {
            let outcome = self.handle(turn, &envelope).map(Option::unwrap_or_default);
            self.waiting
                .answer(ticket, outcome, turn.host.unix_millis());
        }
    }
}

/// Reads which actor a database belongs to. A host needs this when it wakes an actor without being given the address.
pub fn stored_address(db: &dyn Database) -> Result<Option<Address>> {
    schema::exists(Db::quiet(db))?
        .then(|| Db::quiet(db).one("SELECT kind, key FROM servy_actor", ()))
        .transpose()
}

/// When the first timer is due, for a host that may have lost its alarm.
pub fn stored_alarm(db: &dyn Database) -> Result<Option<u64>> {
    if schema::exists(Db::quiet(db))? {
        timers::earliest(Db::quiet(db))
    } else {
        Ok(None)
    }
}

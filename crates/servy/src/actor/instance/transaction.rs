//! One message or timer as one transaction, under supervision.

use super::{Instance, Memory, Turn, deletion};
use crate::actor::registry::{Kind, State};
use crate::actor::{Context, schema, timers};
use crate::host::Level;
use crate::host::envelope::Reply;
use crate::sql::Db;
use crate::{Error, Result, unwind};

pub(super) type Work<'a> = &'a mut dyn FnMut(&mut Memory, &mut Context) -> Result<Reply>;

impl Instance {
    /// `None` if `work` wrote while a backup holds the actor, and was rolled back for that.
    pub(super) fn transact(
        &mut self,
        turn: &mut Turn,
        message: &str,
        only_reads: bool,
        work: Work,
    ) -> Result<Option<Reply>> {
        let host = turn.host;
        let db = turn.db;
        let mut locale = host.locale();
        let _entered = locale.enter();
        self.breaker.check(host.unix_millis())?;
        let is_held = self.is_held(host);
        let writes_before = db.writes();
        let Self {
            kind,
            key,
            memory,
            breaker,
            parts,
            ticks,
            ..
        } = self;
        let effects = Vec::new();
        let ticks = ticks.clone();
        let mut cx = Context {
            host,
            db: Db::quiet(db),
            kind: kind.name,
            key,
            parts,
            caller: None,
            effects,
            ticks,
            alarm_before: None,
            firing: None,
            is_deleted: false,
        };
        let mut done = None;
        let mut must_wait = false;
        let mut remains = None;
        let mut failure = "error";
        let start = host.start_span();
        // If the in-memory state must be rebuilt, migrations may run, so even a read-only message needs a transaction.
        let may_write = !only_reads || memory.is_none();
        let run: &mut dyn FnMut() -> Result<()> = &mut || {
            let attempt = unwind::catch(|| {
                let mut memory = memory
                    .take()
                    .map_or_else(|| Memory::rebuild(kind, &mut cx), Ok)?;
                let reply = work(&mut memory, &mut cx)?;
                must_wait = is_held && (cx.is_deleted || db.writes() > writes_before);
                if must_wait {
                    return Err(Error::internal("a backup holds the actor"));
                }
                let alarm = cx
                    .alarm_before
                    .map(|_| timers::earliest(cx.db))
                    .transpose()?;
                done = Some((
                    memory,
                    reply,
                    alarm.filter(|alarm| Some(*alarm) != cx.alarm_before),
                ));
                if cx.is_deleted {
                    remains = Some(deletion::delete(host, cx.db, kind, key)?);
                }
                Ok(())
            });
            if attempt.is_err() {
                failure = "panic";
            }
            if attempt.is_err() && breaker.note_restart(host.unix_millis()) {
                host.log(
                    Level::Error,
                    format_args!(
                        "An actor of the kind {} keeps panicking, and is paused",
                        kind.name
                    ),
                );
            }
            attempt.flatten()
        };
        let committed = if may_write {
            db.transaction(run)
        } else {
            run()
        };
        if must_wait {
            return Ok(None);
        }
        let outcome = if committed.is_ok() { "ok" } else { failure };
        host.end_span(
            start,
            "servy.actor",
            &[("kind", kind.name), ("message", message)],
            outcome,
        );
        committed?;
        let (rebuilt, reply, alarm) =
            done.ok_or_else(|| Error::internal("the transaction did not run"))?;
        let Context {
            mut effects, ticks, ..
        } = cx;
        self.memory = Some(rebuilt);
        self.ticks = ticks;
        turn.after.effects.append(&mut effects);
        turn.after.alarm = alarm.or(turn.after.alarm);
        turn.after.is_deleted = false;
        if let Some(remains) = remains {
            self.after_deletion(turn.after, remains);
        } else if db.writes() > writes_before {
            self.readers.clear();
        }
        Ok(Some(reply))
    }
}

impl Memory {
    fn rebuild(kind: &Kind, cx: &mut Context) -> Result<Self> {
        schema::migrate(cx.host, cx.db, kind, cx.key)?;
        // `init` runs in the default locale, since the state serves every caller and not only the caller that woke the actor.
        let mut neutral = crate::language::Locale::default();
        let _entered = neutral.enter();
        (kind.init)(cx).map(Self::new)
    }

    pub(super) fn new(state: Box<dyn State>) -> Self {
        Self {
            state,
            calls_pruned_at: None,
            is_marked_written: false,
        }
    }
}

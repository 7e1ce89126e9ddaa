//! Deletes an actor. If its outbox still holds a job, the outbox is kept until the job has been delivered.

use super::transaction::Work;
use super::{AfterCommit, Instance, Memory, Turn};
use crate::actor::registry::Kind;
use crate::actor::{Actor, Context, outbox, schema};
use crate::host::envelope::Reply;
use crate::sql::Db;
use crate::{Host, Result};

#[derive(Clone, Copy)]
pub(super) enum Remains {
    Nothing,
    Outbox { resent_at: u64 },
}

/// Runs neither `init` nor the migrations, so that a broken actor can be deleted too.
pub(super) fn delete(host: &Host, db: Db, kind: &Kind, key: &str) -> Result<Remains> {
    let is_whole = schema::exists(db)? && !schema::has_table(db, schema::RESTORE_TABLE)?;
    if !(is_whole && outbox::has_messages(db)?) {
        return schema::delete(db).map(|()| Remains::Nothing);
    }
    schema::delete_all_but(db, outbox::TABLE_NAME, kind, key)?;
    let resent_at = outbox::start_resending(db, host.unix_millis())?;
    Ok(Remains::Outbox { resent_at })
}

/// Stands in for the in-memory part of a deleted actor, whose `init` must not run.
struct Deleted;

crate::messages!(Deleted {});

impl Actor for Deleted {
    const KIND: &str = "servy-deleted";

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Instance {
    pub(super) fn delete(&mut self, turn: &mut Turn) -> Result<Reply> {
        let Turn { host, db, .. } = *turn;
        let mut remains = Remains::Nothing;
        db.transaction(&mut || {
            remains = delete(host, Db::quiet(db), &self.kind, &self.key)?;
            Ok(())
        })?;
        self.after_deletion(turn.after, remains);
        Ok(Reply::new("null".to_owned(), true))
    }

    pub(super) fn after_deletion(&mut self, after: &mut AfterCommit, remains: Remains) {
        match remains {
            Remains::Nothing => self.start_over(after, None, true),
            Remains::Outbox { resent_at } => self.start_over(after, Some(resent_at), false),
        }
    }

    /// [`transact`](Self::transact), for work on the outbox, which goes on after the actor was deleted.
    pub(super) fn transact_for_outbox(
        &mut self,
        turn: &mut Turn,
        message: &str,
        work: Work,
    ) -> Result<Option<Reply>> {
        if self.memory.is_some() || !schema::is_deleted(Db::quiet(turn.db))? {
            return self.transact(turn, message, false, work);
        }
        self.memory = Some(Memory::new(Box::new(Deleted)));
        let outcome = self.transact(turn, message, false, &mut |memory, cx| {
            let reply = work(memory, cx)?;
            cx.is_deleted = !outbox::has_messages(cx.db)?;
            Ok(reply)
        });
        self.memory = None;
        outcome
    }
}

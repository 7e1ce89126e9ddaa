//! A statement from the console or the dashboard, on one actor's database.

use super::{Instance, Turn};
use crate::actor::{delivery, schema};
use crate::host::envelope::{Address, Envelope, Reply, encode};
use crate::sql::table::Table;
use crate::sql::{Db, tokens};
use crate::{Error, Host, Result, Setup};

/// No method can have this name.
pub(super) const NAME: &str = "servy.sql";

/// Is set only in an application with a console or a dashboard, so that no other application's actors accept SQL statements.
#[derive(Default)]
pub(crate) struct StatementRunner(Option<Run>);

type Run = fn(&mut Instance, &mut Turn, &str) -> Result<Reply>;

impl StatementRunner {
    pub(crate) fn add(setup: &mut Setup) {
        *setup.parts.get_or_default() = Self(Some(run));
    }
}

/// `None` if there is no such actor.
pub(crate) async fn ask(host: &Host, address: Address, sql: &str) -> Result<Option<Table>> {
    let mut envelope = Envelope::raw(address, NAME, sql.to_owned()).into_bookkeeping();
    if !tokens::only_reads(sql) {
        envelope.retry = crate::host::envelope::Retry::Never;
    }
    let reply = delivery::call(host, envelope, None).await?;
    reply.json.map(|json| crate::from_json(&json)).transpose()
}

impl Instance {
    pub(super) fn run_statement(&mut self, turn: &mut Turn, sql: &str) -> Result<Reply> {
        match turn.host.runtime().environment().part() {
            Some(StatementRunner(Some(run))) => run(self, turn, sql),
            _ => Err(Error::internal(
                "SQL on an actor needs a task or a Console in the application",
            )),
        }
    }
}

fn run(instance: &mut Instance, turn: &mut Turn, sql: &str) -> Result<Reply> {
    if !schema::exists(Db::quiet(turn.db))? {
        return Ok(Reply::default());
    }
    let db = Db {
        database: turn.db,
        host: Some(turn.host),
    };
    if tokens::only_reads(sql) {
        return Ok(Reply::new(encode(&Table::of(&db.rows(sql, &())?))?, false));
    }
    if instance.is_held(turn.host) {
        return Err(Error::conflict(
            "a backup is reading this actor. Try again in a moment",
        ));
    }
    let mut table = Table::default();
    turn.db.transaction(&mut || {
        table = Table::of(&db.rows(sql, &())?);
        let is_about_rows = servy_sql::writes::Write::of(sql).is_some();
        table.changes = Some(if is_about_rows {
            Db::quiet(turn.db).one("SELECT changes()", ())?
        } else {
            0
        });
        schema::mark_written(Db::quiet(turn.db))
    })?;
    // The actor's in-memory state may reflect the old rows, so drop it and let `init` run again.
    instance.memory = None;
    instance.readers.clear();
    Ok(Reply::new(encode(&table)?, true))
}

//! The repo as D1 has it: one primary, and replicas that may be behind.

use super::Fault;
use super::calls::{Call, Caller};
use super::trace::{Weight, flat};
use super::world::World;
use crate::Result;
use crate::host::envelope::unavailable;
use crate::repo::database::{Answer, Batch, SharedDatabase};
use crate::repo::sqlite::RepoSqlite;
use crate::sql::value::Value;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

/// How many writes a replica may be behind.
const MAX_LAG: usize = 4;

#[derive(Default)]
pub(super) struct Repo {
    /// Made when first asked for.
    primary: RefCell<Option<RepoSqlite>>,
    /// How many batches have written. A bookmark is such a count.
    version: Cell<u64>,
    /// Whether any batch so far could have been answered by a replica.
    has_replicas: Cell<bool>,
    /// The database before each of the last writes, the latest first.
    earlier: RefCell<VecDeque<Vec<u8>>>,
}

impl SharedDatabase for Caller {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        let call = Call {
            fault: Fault::RepoFailure,
            weight: if batch.may_be_slow {
                Weight::Detail
            } else {
                Weight::Call
            },
            what: self.describe(|| describe(&batch)),
            error: || {
                unavailable(
                    "The database cannot be reached just now.",
                    Duration::from_secs(1),
                )
            },
        };
        let Caller { world, process } = self.clone();
        self.call(call, async move {
            world.query(&batch, process.environment.sql_time_limit())
        })
    }
}

impl World {
    fn query(&self, batch: &Batch, time_limit: Duration) -> Result<Answer> {
        let repo = &self.repo;
        let uses_bookmarks = !batch.bookmark.is_empty();
        repo.has_replicas
            .set(repo.has_replicas.get() || uses_bookmarks);
        let lag = self.lag_for(batch);
        let mut answer = match lag {
            0 => self.query_primary(batch, time_limit)?,
            _ => {
                let replica = self
                    .open_database()?
                    .with_image(&repo.earlier.borrow()[lag - 1])?;
                replica.run(batch, batch.deadline(time_limit))?
            }
        };
        if uses_bookmarks {
            answer.bookmark = format!("{:016x}", repo.version.get() - lag as u64);
        }
        Ok(answer)
    }

    fn query_primary(&self, batch: &Batch, time_limit: Duration) -> Result<Answer> {
        let repo = &self.repo;
        let mut primary = repo.primary.borrow_mut();
        let primary = match &mut *primary {
            Some(primary) => primary,
            None => primary.insert(self.open_database()?),
        };
        if !batch.only_reads {
            repo.version.update(|version| version + 1);
            let mut earlier = repo.earlier.borrow_mut();
            if batch.may_be_slow {
                // This batch is a migration. A replica from before it would only be refused and the primary asked, so none is kept.
                earlier.clear();
            } else if repo.has_replicas.get() && self.weather.odds(Fault::ReplicaLag) > 0 {
                earlier.push_front(primary.image()?);
                earlier.truncate(MAX_LAG);
            }
        }
        primary.run(batch, batch.deadline(time_limit))
    }

    fn open_database(&self) -> Result<RepoSqlite> {
        RepoSqlite::in_memory(&self.clock.for_sql())?.with_random(&self.random_for("the repo"))
    }

    /// How many writes the database that answers is behind. It is never behind the batch's bookmark.
    fn lag_for(&self, batch: &Batch) -> usize {
        let seen = match batch.bookmark.as_str() {
            "first-unconstrained" => Some(0),
            bookmark => u64::from_str_radix(bookmark, 16).ok(),
        };
        let unseen = seen
            .filter(|_| batch.only_reads)
            .map_or(0, |seen| self.repo.version.get().saturating_sub(seen));
        let most = unseen.min(self.repo.earlier.borrow().len() as u64);
        let Some(strike) = (most > 0).then(|| self.strike(Fault::ReplicaLag)).flatten() else {
            return 0;
        };
        let lag = 1 + strike.choose("how far", most);
        self.record(Weight::Fault, || {
            format!("the next query goes to a replica that lacks the last {lag} of the writes")
        });
        lag as usize
    }
}

fn describe(batch: &Batch) -> String {
    let value = |value: &Value| match value {
        Value::Null => "NULL".to_owned(),
        Value::Integer(integer) => integer.to_string(),
        Value::Number(number) => number.to_string(),
        Value::Text(text) | Value::List(text, _) => format!("{text:?}"),
        Value::Blob(bytes) => format!("x'{}'", crate::crypto::hex(bytes)),
    };
    let statements = batch.statements.iter().map(|statement| {
        let values: Vec<_> = statement.values.iter().map(value).collect();
        match values.is_empty() {
            true => flat(&statement.sql),
            false => format!("{} with {}", flat(&statement.sql), values.join(", ")),
        }
    });
    format!("repo: {}", statements.collect::<Vec<_>>().join("; "))
}

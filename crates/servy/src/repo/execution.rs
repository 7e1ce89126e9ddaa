//! Sends queries to the database, and turns its answers into results or errors.

use super::database::{Answer, Batch, MAX_RESULT_BYTES, SharedDatabase, Statement, size_of};
use super::replicas::ReplicaSession;
use super::{Outcomes, Query, Repo};
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::sql::record::clash_in;
use crate::sql::{failed, tokens};
use crate::{Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;
use std::sync::Arc;

/// Marks a failed `or_abort` condition. SQL cannot raise an error outside a trigger, but a malformed JSON path fails with a message that
/// quotes the path.
const ABORT: &str = "servy_abort_";

/// A hook that sees each of the application's batches before it is sent. The closure that the hook returns is called if the batch may
/// have been applied.
#[derive(Default)]
pub(crate) struct OnWrite(pub(crate) Option<WriteHook>);

type WriteHook = fn(&Host, &[Query]) -> Option<Box<dyn FnOnce()>>;

impl Repo {
    /// The application's queries. Boxed, so that each handler's own future stays small.
    pub(super) fn run(
        &self,
        queries: Vec<Query>,
        is_by_place: bool,
    ) -> LocalBoxFuture<'_, Result<Outcomes>> {
        Box::pin(async move {
            self.migrate().await?;
            let migrations = self.migrations()?;
            if let Some(guard) = migrations.guard {
                let mut unproven = queries.iter().filter(|it| it.options.is_unproven);
                unproven.try_for_each(|query| guard(migrations, &query.sql))?;
            }
            let after_write = match self.host.runtime().environment().part() {
                Some(OnWrite(Some(hook))) => hook(&self.host, &queries),
                _ => None,
            };
            let start = self.host.start_span();
            let told: Vec<_> = start
                .iter()
                .flat_map(|_| &queries)
                .map(|query| query.sql.clone())
                .collect();
            let outcomes = self
                .execute_batch(
                    queries,
                    Batch {
                        is_by_place,
                        ..Batch::default()
                    },
                )
                .await;
            // A 4xx means that a condition or a constraint failed, and the batch was rolled back. After any other error, the batch may
            // have been applied.
            let is_undone = matches!(&outcomes, Err(error) if error.status().is_client_error());
            if let Some(after_write) = after_write.filter(|_| !is_undone) {
                after_write();
            }
            for sql in told {
                self.host.end_span(
                    start,
                    "servy.repo",
                    &[("sql", &sql)],
                    if outcomes.is_ok() { "ok" } else { "error" },
                );
            }
            outcomes
        })
    }

    /// Runs Servy's own queries, which are left out of telemetry. A single read-only query returns its columns by position.
    pub(crate) fn run_internal(&self, queries: Vec<Query>) -> LocalBoxFuture<'_, Result<Outcomes>> {
        let is_by_place = matches!(&queries[..], [query] if tokens::only_reads(&query.sql));
        Box::pin(self.execute_batch(
            queries,
            Batch {
                is_by_place,
                may_be_slow: true,
                ..Batch::default()
            },
        ))
    }

    async fn execute_batch(&self, mut queries: Vec<Query>, mut batch: Batch) -> Result<Outcomes> {
        let mut places = Vec::with_capacity(queries.len());
        for (number, query) in queries.iter_mut().enumerate() {
            places.push(batch.statements.len());
            let statement = query.statement()?;
            match query.options.abort {
                None => batch.statements.push(statement),
                Some(_) if query.options.is_typed && tokens::only_reads(&statement.sql) => {
                    let exists = Statement {
                        sql: format!("SELECT EXISTS ({})", statement.sql).into(),
                        values: statement.values.clone(),
                    };
                    batch
                        .statements
                        .extend([statement, condition(number, exists)]);
                }
                Some(_) if tokens::only_reads(&statement.sql) => {
                    batch.statements.push(condition(number, statement))
                }
                Some(_) => {
                    let changed = Statement {
                        sql: "SELECT changes()".into(),
                        values: Vec::new(),
                    };
                    batch
                        .statements
                        .extend([statement, condition(number, changed)]);
                }
            }
            #[cfg(feature = "sqlite")]
            self.host.runtime().note(Activity::Statement {
                sql: &batch.statements[places[number]].sql,
                location: query.options.location,
            });
        }
        batch.is_by_place &= batch.statements.len() == 1;
        batch.only_reads = batch
            .statements
            .iter()
            .all(|statement| tokens::only_reads(&statement.sql));
        let reading = ReplicaSession::of(&self.host).filter(|_| !batch.may_be_slow);
        reading.inspect(|reading| batch.bookmark = reading.bookmark_for(!batch.only_reads));
        let mut batch = Arc::new(batch);
        let mut answer = self.send(batch.clone()).await;
        // Retry a failed read on the primary. The bookmark came from the client and may be invalid, or the replica may lack a migration.
        if answer.is_err()
            && batch.only_reads
            && let Some(own) = Arc::get_mut(&mut batch).filter(|batch| !batch.bookmark.is_empty())
        {
            own.bookmark.clear();
            answer = self.send(batch.clone()).await;
        }
        let Answer {
            mut outcomes,
            bookmark,
        } = match answer {
            Ok(answer) => answer,
            Err(error) => return Err(Box::pin(self.explain(error, &queries, &batch)).await),
        };
        reading.inspect(|reading| reading.advance_bookmark(bookmark));
        if outcomes
            .iter()
            .flat_map(|outcome| &outcome.rows.values)
            .map(size_of)
            .sum::<usize>()
            > MAX_RESULT_BYTES
        {
            let cause = "the result has more than 8 MiB, so read it in pages. Whatever was written is stored";
            return Err(failed(&cause, &described(&queries)));
        }
        let each = queries.into_iter().zip(places);
        let each = each.map(|(query, place)| {
            (
                query.sql,
                outcomes
                    .get_mut(place)
                    .map(std::mem::take)
                    .unwrap_or_default(),
            )
        });
        Ok(Outcomes {
            each: each.collect(),
            is_by_place: batch.is_by_place,
        })
    }

    async fn send(&self, batch: Arc<Batch>) -> Result<Answer> {
        if batch.statements.is_empty() {
            return Ok(Answer::default());
        }
        let missing =
            || Error::internal("this host has no repo. The memory host needs the feature `sqlite`");
        self.host
            .capability::<dyn SharedDatabase>()
            .ok_or_else(missing)?
            .run(batch)
            .await
    }

    async fn explain(&self, error: Error, queries: &[Query], batch: &Batch) -> Error {
        let message = error.to_string();
        let is_sqlites = error.status() == StatusCode::INTERNAL_SERVER_ERROR;
        let number = message
            .split_once(ABORT)
            .and_then(|(_, rest)| rest.split('_').next()?.parse::<usize>().ok());
        if let Some(chosen) = number.and_then(|number| queries.get(number)?.options.abort.clone()) {
            return chosen;
        }
        let fields = || queries.iter().flat_map(|query| query.options.fields);
        if let Some(clash) = clash_in(&message, fields()) {
            return clash;
        }
        let cause = format!("{message}, in: {}", described(queries));
        let scope = queries.iter().find_map(|it| it.options.scope.as_ref());
        if is_sqlites
            && !batch.may_be_slow
            && let Some((column, usual)) = self
                .broken_constraint(&message, &batch.statements, scope)
                .await
        {
            let own = queries
                .iter()
                .flat_map(|query| &query.options.messages)
                .find(|[own, ..]| tokens::is_any(own, &[&column]));
            let stored = fields().find(|field| tokens::is_any(field.column, &[&column]));
            let param = stored.map_or(&*column, |field| field.param);
            let (field, message) =
                own.map_or((param, usual), |[_, field, message]| (field, message));
            return Error::invalid_field(field, message).with_cause(cause);
        }
        error.with_cause(cause)
    }
}

fn condition(number: usize, Statement { sql, values }: Statement) -> Statement {
    let sql =
        format!("SELECT json_extract('{{}}', '{ABORT}{number}_') WHERE coalesce(({sql}), 0) = 0");
    Statement {
        sql: sql.into(),
        values,
    }
}

fn described(queries: &[Query]) -> String {
    format!(
        "{:.2000}",
        queries
            .iter()
            .map(|query| &*query.sql)
            .collect::<Vec<_>>()
            .join("; ")
    )
}

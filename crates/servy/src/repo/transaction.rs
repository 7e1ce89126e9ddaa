//! Puts a transaction together, and commits it with its effects.

use super::{Outcomes, Query, ScopeId, commits};
use crate::crypto::hex;
use crate::sql::row_id::Slot;
use crate::sql::tokens::{is_any, tokens, with_parameters};
use crate::sql::{RowId, failed, value::Value};
use crate::{Error, Host, Result};
use futures_util::future::{LocalBoxFuture, join_all};

/// The table that passes inserted ids to later steps, since D1 has neither variables nor temporary tables. Transactions run one at a
/// time, so they can all use the same slots. Part of the stored format.
const IDS: &str =
    "CREATE TABLE IF NOT EXISTS servy_row_ids (slot INTEGER PRIMARY KEY, id INTEGER) WITHOUT ROWID";

/// A job or a mail as a step of a [transaction](super::Repo::transaction), from [`jobs::enqueue`](crate::jobs::enqueue) or
/// [`mail::deliver`](crate::mail::deliver).
#[must_use = "give it to a transaction"]
pub struct Effect(pub(crate) Prepare);

/// Hands an effect to its holder, which keeps it until the transaction has committed or failed. The effect is serialized before the
/// function returns.
type Prepare = Box<dyn FnOnce(&Host, Ticket) -> LocalBoxFuture<'static, Result<Settle>>>;

/// Tells the holder whether the transaction committed. A holder that is never told [asks the repo](commits::look_up).
pub(crate) type Settle = Box<dyn FnOnce(commits::Fate)>;

/// Names one effect of one transaction.
pub(crate) struct Ticket {
    pub(crate) name: String,
    /// The placeholder for each row id of the steps before this effect.
    pub(crate) placeholders: Vec<String>,
}

struct PendingEffect {
    prepared: LocalBoxFuture<'static, Result<Settle>>,
    /// The index of the query that records the effect's ticket.
    place: usize,
}

/// A transaction that has yet to be sent.
pub struct Transaction {
    host: Host,
    pub(super) scope: Option<ScopeId>,
    queries: Vec<Query>,
    effects: Vec<PendingEffect>,
    /// By their slot.
    row_ids: Vec<RowId>,
    placeholders: Vec<String>,
}

impl Transaction {
    pub(super) fn new(host: Host, scope: Option<ScopeId>) -> Self {
        Self {
            host,
            scope,
            queries: Vec::new(),
            effects: Vec::new(),
            row_ids: Vec::new(),
            placeholders: Vec::new(),
        }
    }

    /// Returns the index of the query among the outcomes.
    pub(super) fn add_query(&mut self, mut query: Query) -> usize {
        if let Err(error) = read_ids_from_slots(&mut query) {
            query.values = Err(error);
        }
        let Some(id) = query.options.own_id.take() else {
            return self.push(query);
        };
        if self.row_ids.is_empty() {
            self.push(Query::checked(IDS, &[]));
        }
        let slot = Slot {
            number: self.row_ids.len(),
            placeholder: hex(&self.host.random::<16>()),
            is_misread: false,
        };
        let keep = keep_id(&query.sql, slot.number);
        query
            .options
            .abort
            .get_or_insert_with(|| failed(&"no row was inserted, so there is no id", &query.sql));
        let place = self.push(query);
        self.push(keep);
        self.placeholders.push(slot.placeholder.clone());
        id.set_slot(Some(slot));
        self.row_ids.push(id);
        place
    }

    pub(super) fn add_effect(&mut self, Effect(prepare): Effect) {
        if self.effects.is_empty() {
            self.queries.extend(commits::upkeep(&self.host));
        }
        let ticket = Ticket {
            name: commits::new_ticket(&self.host),
            placeholders: self.placeholders.clone(),
        };
        let place = self.push(commits::record(&ticket.name, ticket.placeholders.len()));
        let prepared = prepare(&self.host, ticket);
        self.effects.push(PendingEffect { prepared, place });
    }

    fn push(&mut self, query: Query) -> usize {
        self.queries.push(query);
        self.queries.len() - 1
    }

    pub(super) fn commit(self) -> LocalBoxFuture<'static, Result<Outcomes>> {
        let is_misread = self
            .row_ids
            .iter()
            .any(|id| id.slot().is_ok_and(|slot| slot.is_misread));
        self.row_ids.iter().for_each(|id| id.set_slot(None));
        Box::pin(async move {
            // Without the id, the jobs for all rows would get the same unique key, and be merged into one job.
            if is_misread {
                return Err(Error::internal(
                    "a job's unique_key cannot have a RowId that its transaction has yet to give",
                ));
            }
            let (places, prepared): (Vec<_>, Vec<_>) = self
                .effects
                .into_iter()
                .map(|effect| (effect.place, effect.prepared))
                .unzip();
            let prepared = join_all(prepared).await;
            let refusal = prepared
                .iter()
                .find_map(|prepared| prepared.as_ref().err())
                .cloned();
            let is_sent = refusal.is_none();
            let outcomes = match refusal {
                Some(refusal) => Err(refusal),
                None => self.host.repo().run(self.queries, false).await,
            };
            for (place, settle) in places.into_iter().zip(prepared) {
                let fate = match &outcomes {
                    Ok(outcomes) => commits::fate_in(outcomes, place).ok().flatten(),
                    // A 4xx means that a condition or a constraint failed. After any other error, the transaction may have committed.
                    Err(error) => (!is_sent || error.status().is_client_error())
                        .then_some(commits::Fate::Undone),
                };
                if let (Ok(settle), Some(fate)) = (settle, fate) {
                    settle(fate);
                }
            }
            outcomes
        })
    }
}

/// Replaces each pending row id with a subquery that reads the id from its slot, and binds the slot's number instead.
fn read_ids_from_slots(query: &mut Query) -> Result<()> {
    let row_ids = std::mem::take(&mut query.options.row_ids);
    let (Ok(values), false) = (&mut query.values, row_ids.is_empty()) else {
        return Ok(());
    };
    for (index, id) in &row_ids {
        values[*index] = Value::Integer(id.slot()?.number as i64);
    }
    let mut rewritten = String::new();
    let mut copied = 0;
    for (at, mark, index) in with_parameters(&query.sql) {
        if row_ids.iter().any(|(own, _)| Some(*own) == index) {
            rewritten.extend([
                &query.sql[copied..at],
                "(SELECT id FROM servy_row_ids WHERE slot = ",
                mark,
                ")",
            ]);
            copied = at + mark.len();
        }
    }
    query.sql = (rewritten + &query.sql[copied..]).into();
    Ok(())
}

/// The statement that follows `insert`, and keeps its row's id.
fn keep_id(insert: &str, slot: usize) -> Query {
    let words: Vec<_> = tokens(insert).map(|(_, word)| word).collect();
    let after = |keyword| {
        words
            .windows(2)
            .find(|pair| is_any(pair[0], &[keyword]))
            .map(|pair| pair[1])
    };
    let may_update = words
        .windows(2)
        .any(|pair| is_any(pair[0], &["do"]) && is_any(pair[1], &["update"]));
    match after("into").filter(|_| !may_update) {
        // The statement selects from the table, so that a table without a rowid fails instead of yielding the id of an earlier insert.
        Some(table) => Query::across_scopes(
            &format!(
                "INSERT OR REPLACE INTO servy_row_ids SELECT ?, rowid FROM {table} WHERE rowid = last_insert_rowid()"
            ),
            (slot,),
        ),
        None => Query::unchecked(
            insert,
            Err(Error::internal(
                "with_id is for an INSERT that has no DO UPDATE",
            )),
        ),
    }
}

//! The table that records whether a transaction with effects (jobs or mail) has committed.
//!
//! Each effect has a ticket, which its transaction inserts. If the holder of the effect is not told the outcome, it looks for that
//! ticket. After waiting long enough, the holder inserts the ticket itself, marked as undone. The ticket is the primary key, so exactly
//! one of the two inserts wins, and a transaction that arrives too late fails.

use super::{Outcomes, Query};
use crate::crypto::hex;
use crate::sql::Json;
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// `row_ids` is a JSON list, or null for a transaction that was given up. Part of the stored format.
const TABLE: &str = "CREATE TABLE IF NOT EXISTS servy_commits (ticket TEXT PRIMARY KEY, row_ids TEXT) WITHOUT ROWID";

/// How long tickets are kept. A holder that cannot reach the repo for longer than this treats its effect as undone.
const KEPT_MS: u64 = 30 * 86_400_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Fate {
    /// With the ids of the rows that were inserted before the effect.
    Committed(Vec<i64>),
    Undone,
}

/// A ticket starts with the time, so that old tickets can be deleted as one range of keys.
pub(super) fn new_ticket(host: &Host) -> String {
    format!("{:012x}{}", host.unix_millis(), hex(&host.random::<10>()))
}

/// The statements that a transaction with effects runs first. Old tickets are deleted only when new ones are added, so an idle
/// application does no work.
pub(super) fn upkeep(host: &Host) -> [Query; 2] {
    let prune = "DELETE FROM servy_commits WHERE ticket IN (SELECT ticket FROM servy_commits WHERE ticket < ? LIMIT 100)";
    let oldest = format!("{:012x}", host.unix_millis().saturating_sub(KEPT_MS));
    [
        Query::checked(TABLE, &[]),
        Query::checked(prune, &[&oldest]),
    ]
}

/// The statement that inserts a transaction's ticket, together with the row ids in the first `slots` slots.
pub(super) fn record(ticket: &str, slots: usize) -> Query {
    let ids: Vec<_> = (0..slots)
        .map(|slot| format!("(SELECT id FROM servy_row_ids WHERE slot = {slot})"))
        .collect();
    let insert = format!(
        "INSERT OR IGNORE INTO servy_commits VALUES (?, json_array({})) RETURNING row_ids",
        ids.join(", ")
    );
    let too_late = Error::new(
        StatusCode::GATEWAY_TIMEOUT,
        "That took too long, and nothing was stored.",
    );
    Query::new(&insert, (ticket,)).or_abort(too_late)
}

pub(super) fn fate_in(outcomes: &Outcomes, place: usize) -> Result<Option<Fate>> {
    let row: Option<Option<Json<Vec<i64>>>> = outcomes.optional(place)?;
    Ok(row.map(|ids| ids.map_or(Fate::Undone, |Json(ids)| Fate::Committed(ids))))
}

/// Returns the fate of each ticket, or `None` if it is undecided. A missing ticket whose flag says that it is overdue is recorded as
/// undone.
pub(crate) async fn look_up(host: &Host, tickets: &[(String, bool)]) -> Result<Vec<Option<Fate>>> {
    let mut queries = vec![Query::checked(TABLE, &[])];
    let mut places = Vec::new();
    for (ticket, is_overdue) in tickets {
        if *is_overdue {
            queries.push(Query::checked(
                "INSERT OR IGNORE INTO servy_commits VALUES (?, NULL)",
                &[ticket],
            ));
        }
        places.push(queries.len());
        queries.push(Query::checked(
            "SELECT row_ids FROM servy_commits WHERE ticket = ?",
            &[ticket],
        ));
    }
    let outcomes = host.repo().run(queries, false).await?;
    places
        .into_iter()
        .map(|place| fate_in(&outcomes, place))
        .collect()
}

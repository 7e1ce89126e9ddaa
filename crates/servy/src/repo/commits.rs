//! The table that decides whether an effect's transaction has committed.
//!
//! Each effect has a ticket, which its transaction inserts. Whoever holds the effect and has heard nothing looks for that ticket.
//! Once it has waited long enough it inserts the ticket itself, as undone. The key is unique, so exactly one of the two wins, and a
//! transaction that comes later still fails.

use super::{Outcomes, Query};
use crate::crypto::hex;
use crate::sql::Json;
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// `row_ids` is a JSON list, or null for a transaction that was given up. Part of the stored format.
const TABLE: &str = "CREATE TABLE IF NOT EXISTS servy_commits (ticket TEXT PRIMARY KEY, row_ids TEXT) WITHOUT ROWID";

/// A holder that could not reach the repo for longer than this takes its effect for undone.
const KEPT_MS: u64 = 30 * 86_400_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Fate {
    /// With the ids of the rows that were inserted before the effect.
    Committed(Vec<i64>),
    Undone,
}

/// It starts with the time, so that old ones lie together.
pub(super) fn new_ticket(host: &Host) -> String {
    format!("{:012x}{}", host.unix_millis(), hex(&host.random::<10>()))
}

/// What a transaction with effects runs first. Old tickets go with new ones, so an idle application does nothing.
pub(super) fn upkeep(host: &Host) -> [Query; 2] {
    let prune = "DELETE FROM servy_commits WHERE ticket IN (SELECT ticket FROM servy_commits WHERE ticket < ? LIMIT 100)";
    let oldest = format!("{:012x}", host.unix_millis().saturating_sub(KEPT_MS));
    [
        Query::checked(TABLE, &[]),
        Query::checked(prune, &[&oldest]),
    ]
}

/// The statement by which a transaction commits its ticket, with the ids in its first `slots`.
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

/// The fate of each ticket, if it is decided. With its flag set, a ticket that is not there is given up.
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

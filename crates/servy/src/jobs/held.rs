//! Jobs that a queue holds until it knows whether their transaction in the repo has committed.
//!
//! Normally the request tells the queue the outcome. If the request dies first, a timer makes the queue
//! [ask the repo](crate::repo::commits). The timer is set only while a job is held, so an idle application polls nothing.

use super::new_job::Add;
use crate::Result;
use crate::actor::Context;
use crate::repo::commits::Fate;
use crate::sql::Json;
use serde::{Deserialize, Serialize};
use std::time::Duration;

pub(super) const TABLE: &str = "-- additive
    CREATE TABLE held (ticket TEXT PRIMARY KEY, since INTEGER NOT NULL, placeholders TEXT NOT NULL, job TEXT NOT NULL) WITHOUT ROWID";

pub(super) const TIMER: &str = "held";

/// The delay before the queue first asks the repo. By then the request has usually reported the outcome.
const FIRST_LOOK_MS: u64 = 5000;

/// When a transaction with no known outcome is given up. This is longer than the 30 s that a query may take.
const GIVEN_UP_AFTER_MS: u64 = 35_000;

const LONGEST_PAUSE_MS: u64 = 3_600_000;
const MAX_LOOKED_UP: usize = 100;

#[derive(Serialize, Deserialize)]
pub(super) struct Hold {
    pub(super) ticket: String,
    pub(super) placeholders: Vec<String>,
    pub(super) add: Add,
}

/// Whether the transactions of some tickets have committed.
#[derive(Serialize, Deserialize)]
pub(super) struct Release(pub(super) Vec<(String, Fate)>);

pub(super) fn hold(cx: &mut Context, hold: Hold) -> Result<()> {
    cx.db.execute(
        "INSERT INTO held (ticket, since, placeholders, job) VALUES (?, ?, ?, ?)",
        (
            hold.ticket,
            cx.unix_millis(),
            Json(hold.placeholders),
            Json(hold.add),
        ),
    )?;
    let soon = cx.unix_millis() + FIRST_LOOK_MS;
    if cx.timer_due(TIMER)?.is_none_or(|due| due > soon) {
        cx.set_timer(TIMER, Duration::from_millis(FIRST_LOOK_MS))?;
    }
    Ok(())
}

/// Removes a held job, and returns it if its transaction has committed.
pub(super) fn release(cx: &mut Context, ticket: &str, fate: Fate) -> Result<Option<Add>> {
    let take = "DELETE FROM held WHERE ticket = ? RETURNING placeholders, job";
    let held: Option<(Json<Vec<String>>, Json<Add>)> = cx.db.optional(take, (ticket,))?;
    let (Some((Json(placeholders), Json(mut add))), Fate::Committed(ids)) = (held, fate) else {
        return Ok(None);
    };
    for (placeholder, id) in placeholders.iter().zip(ids) {
        add.json = add
            .json
            .replace(&format!("\"{placeholder}\""), &id.to_string());
    }
    Ok(Some(add))
}

/// Sets the timer if any job is held. The longer the repo stays unreachable, the less often the queue asks it.
pub(super) fn watch(cx: &mut Context) -> Result<()> {
    let oldest: Option<u64> = cx
        .db
        .optional("SELECT since FROM held ORDER BY ticket LIMIT 1", ())?;
    match oldest {
        Some(since) if cx.timer_due(TIMER)?.is_none() => {
            let pause = cx.unix_millis().saturating_sub(since) / 8;
            cx.set_timer(
                TIMER,
                Duration::from_millis(pause.clamp(FIRST_LOOK_MS, LONGEST_PAUSE_MS)),
            )
        }
        _ => Ok(()),
    }
}

/// The tickets to ask the repo about, each with whether it is to be given up.
pub(super) fn overdue(cx: &Context) -> Result<Vec<(String, bool)>> {
    let select =
        "SELECT ticket, since + ?2 <= ?1 FROM held WHERE since + ?3 <= ?1 ORDER BY ticket LIMIT ?4";
    cx.db.all(
        select,
        (
            cx.unix_millis(),
            GIVEN_UP_AFTER_MS,
            FIRST_LOOK_MS,
            MAX_LOOKED_UP,
        ),
    )
}

//! Scheduled jobs that start at their tick and succeed at their first try, which is nearly all of them.
//!
//! A schedule runs day and night even with no visitors, so its row writes are most of an idle application's bill. This table is stored
//! in the order in which it is read, and so needs no index: a job costs three row writes here, and six in `jobs`. If anything else
//! happens to a job, the job moves to `jobs`.

use super::new_job::Add;
use crate::Result;
use crate::sql::Db;

/// Its rows, with the columns that `jobs` shows.
pub(super) const SELECT: &str =
    "SELECT id, kind, substr(json, 1, 1000), state, due, 0, '[]' FROM scheduled_runs";

pub(super) fn start(db: Db, id: u64, job: &Add) -> Result<()> {
    let insert =
        "INSERT INTO scheduled_runs (state, due, id, kind, json) VALUES ('running', ?, ?, ?, ?)";
    db.execute(insert, (job.due, id, &job.kind, &job.json))
}

/// A job that is done loses its JSON, which may hold a secret.
pub(super) fn finish(db: Db, id: u64, now: u64) -> Result<()> {
    let update = "UPDATE scheduled_runs SET state = 'done', due = ?, json = '' WHERE state = 'running' AND id = ?";
    db.execute(update, (now, id))
}

/// Turns a running scheduled job into an ordinary job that is on its first try.
pub(super) fn move_to_jobs(db: Db, id: u64) -> Result<()> {
    let row = "FROM scheduled_runs WHERE state = 'running' AND id = ?";
    let copy = format!(
        "INSERT INTO jobs (id, kind, json, state, due, starts) SELECT id, kind, json, state, due, 1 {row}"
    );
    db.execute(&copy, (id,))?;
    db.execute(&format!("DELETE {row}"), (id,))
}

pub(super) fn running(db: Db) -> Result<Vec<u64>> {
    db.all("SELECT id FROM scheduled_runs WHERE state = 'running'", ())
}

/// The earliest time at which a job that is still in this table ended.
pub(super) fn first_end(db: Db) -> Result<Option<u64>> {
    db.one(
        "SELECT min(due) FROM scheduled_runs WHERE state = 'done'",
        (),
    )
}

/// The highest id in this table that is at risk of being reused. Ids are derived from the time, so only the jobs that have just started
/// or ended matter.
pub(super) fn last_id(db: Db) -> Result<u64> {
    let last =
        "SELECT id FROM scheduled_runs WHERE state = 'done' ORDER BY due DESC, id DESC LIMIT 1";
    let ended = db.optional(last, ())?;
    Ok(running(db)?.into_iter().chain(ended).max().unwrap_or(0))
}

pub(super) fn remove_ended_by(db: Db, time: u64) -> Result<()> {
    db.execute(
        "DELETE FROM scheduled_runs WHERE state = 'done' AND due <= ?",
        (time,),
    )
}

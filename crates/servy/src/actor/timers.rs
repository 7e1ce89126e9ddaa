//! Named timers, kept in the actor's database. The host has one alarm, for the earliest.

use crate::Result;
use crate::sql::Db;

const MAX_TRIES: u32 = 10;

#[derive(serde::Deserialize)]
pub(super) struct Timer {
    pub(super) name: String,
    due: u64,
    every: Option<u64>,
    failures: u32,
}

pub(super) fn set(db: Db, name: &str, due: u64, every: Option<u64>) -> Result<()> {
    db.execute(
        "INSERT OR REPLACE INTO servy_timers (name, due, every, failures) VALUES (?, ?, ?, 0)",
        (name, due, every),
    )
}

pub(super) fn cancel(db: Db, name: &str) -> Result<()> {
    db.execute("DELETE FROM servy_timers WHERE name = ?", (name,))
}

pub(super) fn due(db: Db, name: &str) -> Result<Option<u64>> {
    db.optional("SELECT due FROM servy_timers WHERE name = ?", (name,))
}

pub(super) fn earliest_but(db: Db, names: (&str, &str)) -> Result<Option<u64>> {
    db.one(
        "SELECT min(due) FROM servy_timers WHERE name NOT IN (?, ?)",
        names,
    )
}

pub(crate) fn earliest(db: Db) -> Result<Option<u64>> {
    db.one("SELECT min(due) FROM servy_timers", ())
}

/// The name of a timer that waits to be tried again.
#[cfg(feature = "sqlite")]
pub(crate) fn failing(db: Db) -> Result<Option<String>> {
    db.optional("SELECT name FROM servy_timers WHERE failures > 0", ())
}

pub(super) fn first_due(db: Db, now: u64) -> Result<Option<Timer>> {
    db.optional(
        "SELECT * FROM servy_timers WHERE due <= ? ORDER BY due, name LIMIT 1",
        (now,),
    )
}

/// The next due time of a repeating timer. Intervals that were missed are skipped.
pub(super) fn next_turn(due: u64, every: u64, now: u64) -> u64 {
    now.saturating_add(every - (now - due) % every)
}

impl Timer {
    pub(super) fn repeats(&self) -> bool {
        self.every.is_some()
    }

    /// Ends a one-off timer, and moves a repeating one to its next turn.
    pub(super) fn consume(&self, db: Db, now: u64) -> Result<()> {
        match self.every {
            Some(every) => set(db, &self.name, next_turn(self.due, every, now), self.every),
            None => cancel(db, &self.name),
        }
    }

    pub(super) fn postpone(&self, db: Db, now: u64) -> Result<()> {
        if self.every.is_some() || self.failures + 1 >= MAX_TRIES {
            return self.consume(db, now);
        }
        let due = now + (1000 << self.failures);
        db.execute(
            "UPDATE servy_timers SET due = ?, failures = failures + 1 WHERE name = ?",
            (due, &self.name),
        )
    }
}

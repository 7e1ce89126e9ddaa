//! Servy's own tables in each actor's database, and migrations.

use super::registry::Kind;
use crate::sql::Db;
use crate::{Error, Result};

/// The version of the tables below. Raising it takes a migration from every earlier one.
const FORMAT: usize = 1;

const TABLES: &str = "
    CREATE TABLE servy_actor (
        format INTEGER NOT NULL, kind TEXT NOT NULL, key TEXT NOT NULL,
        migrations INTEGER NOT NULL, calls_pruned_at INTEGER NOT NULL, origin TEXT NOT NULL
    );
    CREATE TABLE servy_timers (
        name TEXT PRIMARY KEY, due INTEGER NOT NULL, every INTEGER, failures INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE servy_calls (
        id BLOB PRIMARY KEY, message BLOB NOT NULL, reply TEXT NOT NULL, expires INTEGER NOT NULL
    ) WITHOUT ROWID;";

pub(crate) fn exists(db: Db) -> Result<bool> {
    db.one("SELECT count(*) FROM sqlite_master WHERE name = 'servy_actor'", ())
}

/// Where the data is from: nowhere (empty), the backup with this id, or [`WRITTEN`].
pub(crate) fn origin(db: Db) -> Result<String> {
    if exists(db)? { db.one("SELECT origin FROM servy_actor", ()) } else { Ok(String::new()) }
}

pub(crate) const WRITTEN: &str = "written";

pub(crate) fn set_origin(db: Db, origin: &str) -> Result<()> {
    db.execute("UPDATE servy_actor SET origin = ?1 WHERE origin != ?1", (origin,))
}

/// Creates the actor, or brings it up to date.
pub(crate) fn migrate(db: Db, kind: &Kind, key: &str) -> Result<()> {
    if !exists(db)? {
        db.database.script(TABLES)?;
        db.execute("INSERT INTO servy_actor VALUES (?, ?, ?, 0, 0, '')", (FORMAT, kind.name, key))?;
    }
    refuse_newer("storage format", db.one("SELECT format FROM servy_actor", ())?, FORMAT, kind)?;
    let applied = db.one("SELECT migrations FROM servy_actor", ())?;
    refuse_newer("migration", applied, kind.migrations.len(), kind)?;
    for (number, script) in (1..).zip(kind.migrations).skip(applied) {
        let failed =
            |error| Error::internal(format_args!("migration {number} of {} failed: {error}", kind.name));
        db.database.script(script).map_err(failed)?;
        db.execute("UPDATE servy_actor SET migrations = ?", (number,))?;
    }
    Ok(())
}

fn refuse_newer(what: &str, stored: usize, known: usize, kind: &Kind) -> Result<()> {
    if stored <= known {
        return Ok(());
    }
    Err(Error::internal(format_args!(
        "an actor of the kind {} is at {what} {stored}, but this program knows only up to {known}. \
         Its data is untouched: run the newer program",
        kind.name
    )))
}

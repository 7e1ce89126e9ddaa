//! Servy's own tables in each actor's database, and the code that creates, migrates and wipes that database.

use super::migration::Migrations;
use super::registry::Kind;
use crate::host::envelope::unavailable;
use crate::sql::Db;
use crate::sql::tokens::quoted;
use crate::{Error, Host, Result};
use serde::Deserialize;
use std::time::Duration;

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

/// Exists while a backup is being loaded in several steps.
pub(crate) const RESTORE_TABLE: &str = "servy_restore";

/// Exists while all that is left of a deleted actor is its outbox.
const DELETED_TABLE: &str = "servy_deleted";

/// Leaves out what SQLite, Cloudflare and wrangler keep for themselves.
pub(crate) const OWN_OBJECTS: &str = "sqlite_master
    WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*' AND name NOT GLOB '__miniflare*'";

pub(crate) fn has_table(db: Db, name: &str) -> Result<bool> {
    db.one(
        "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE",
        (name,),
    )
}

pub(crate) fn exists(db: Db) -> Result<bool> {
    has_table(db, "servy_actor")
}

pub(crate) fn is_deleted(db: Db) -> Result<bool> {
    // The marker table is not proof enough. If a deploy is rolled back, an earlier release creates a new actor here without dropping that
    // table.
    Ok(has_table(db, DELETED_TABLE)? && db.one("SELECT migrations = 0 FROM servy_actor", ())?)
}

/// Where the actor's data came from: the id of the backup that was loaded, or an empty string. Once a message has written, the value
/// starts with `written`.
pub(crate) fn origin(db: Db) -> Result<String> {
    let is_whole = exists(db)? && !has_table(db, RESTORE_TABLE)?;
    if is_whole {
        db.one("SELECT origin FROM servy_actor", ())
    } else {
        Ok(String::new())
    }
}

pub(crate) fn mark_written(db: Db) -> Result<()> {
    db.execute(
        "UPDATE servy_actor SET origin = trim('written ' || origin) WHERE origin NOT GLOB 'written*'",
        (),
    )
}

pub(crate) fn set_origin(db: Db, origin: &str) -> Result<()> {
    db.execute(
        "UPDATE servy_actor SET origin = ?1 WHERE origin != ?1",
        (origin,),
    )
}

/// Creates the actor, or brings it up to date.
pub(crate) fn migrate(host: &Host, db: Db, kind: &Kind, key: &str) -> Result<()> {
    refuse_if_half_restored(db)?;
    if !exists(db)? {
        wipe(db)?;
        create(db, kind, key)?;
    } else if has_table(db, DELETED_TABLE)? {
        // The new actor takes the outbox over.
        db.script(&format!("DROP TABLE {DELETED_TABLE}"))?;
    }
    let applied = applied_migrations(db, kind)?;
    if applied < kind.migrations.len() {
        Migrations::new(host, db, kind).run_from(applied)?;
        db.execute(
            "UPDATE servy_actor SET migrations = ?",
            (kind.migrations.len(),),
        )?;
        note_required_migrations(db, kind)?;
    }
    Ok(())
}

fn create(db: Db, kind: &Kind, key: &str) -> Result<()> {
    db.script(TABLES)?;
    db.execute(
        "INSERT INTO servy_actor VALUES (?, ?, ?, 0, 0, '')",
        (FORMAT, kind.name, key),
    )
}

#[derive(Deserialize)]
struct Versions {
    format: usize,
    migrations: usize,
    /// How many of the migrations a program must know to use this database. The column is added only when an additive migration first
    /// makes that fewer than all.
    required_migrations: Option<usize>,
}

fn versions(db: Db) -> Result<Versions> {
    db.one("SELECT * FROM servy_actor", ())
}

fn note_required_migrations(db: Db, kind: &Kind) -> Result<()> {
    let additive = kind
        .migrations
        .iter()
        .rev()
        .take_while(|script| is_additive(script))
        .count();
    if versions(db)?.required_migrations.is_none() {
        if additive == 0 {
            return Ok(());
        }
        db.script("ALTER TABLE servy_actor ADD COLUMN required_migrations INTEGER")?;
    }
    let required = kind.migrations.len() - additive;
    db.execute(
        "UPDATE servy_actor SET required_migrations = ?",
        (required,),
    )
}

/// Whether its first line is the comment `-- additive`.
fn is_additive(script: &str) -> bool {
    let first_line = script
        .trim_start_matches('\u{feff}')
        .trim_start()
        .lines()
        .next();
    let comment = first_line.and_then(|line| line.strip_prefix("--"));
    comment.is_some_and(|comment| comment.trim().eq_ignore_ascii_case("additive"))
}

pub(crate) fn refuse_if_half_restored(db: Db) -> Result<()> {
    if has_table(db, RESTORE_TABLE)? {
        let error = unavailable(
            "This is being restored from a backup.",
            Duration::from_secs(10),
        );
        return Err(
            error.with_cause("an actor is half restored. If the restore broke off, run it again")
        );
    }
    Ok(())
}

/// Returns how many migrations the database has had. Fails for a database from a newer program, unless all the migrations that this
/// program lacks are additive.
pub(crate) fn applied_migrations(db: Db, kind: &Kind) -> Result<usize> {
    let stored = versions(db)?;
    refuse_newer("storage format", stored.format, FORMAT, kind)?;
    let required = stored.required_migrations.unwrap_or(stored.migrations);
    refuse_newer("migration", required, kind.migrations.len(), kind)?;
    Ok(stored.migrations)
}

/// Marks the actor as deleted. The host then frees the rest of the storage. If that fails, the next actor at this address wipes it.
pub(crate) fn delete(db: Db) -> Result<()> {
    db.script("DROP TABLE IF EXISTS servy_actor; DROP TABLE IF EXISTS servy_restore")
}

/// Deletes the actor, but keeps `table`, and recreates the tables that the host needs to wake the actor.
pub(crate) fn delete_all_but(db: Db, table: &str, kind: &Kind, key: &str) -> Result<()> {
    wipe_all_but(db, table)?;
    create(db, kind, key)?;
    mark_written(db)?;
    db.script(&format!("CREATE TABLE {DELETED_TABLE} (unused)"))
}

/// Drops every table, view and trigger.
pub(crate) fn wipe(db: Db) -> Result<()> {
    wipe_all_but(db, "")
}

fn wipe_all_but(db: Db, kept: &str) -> Result<()> {
    // Triggers are dropped first, so that none fires. Dropping a virtual table also drops its shadow tables.
    let drops = format!(
        "SELECT type, name FROM {OWN_OBJECTS} AND type != 'index' ORDER BY type = 'table', rootpage > 0, rowid DESC"
    );
    let mut objects: Vec<(String, String)> = db.all(&drops, ())?;
    objects.retain(|(_, name)| kept.is_empty() || name != kept);
    if objects.is_empty() {
        return Ok(());
    }
    db.database.without_foreign_keys(&mut || {
        db.script("PRAGMA defer_foreign_keys = ON")?;
        for (kind, name) in &objects {
            let drop = format!("DROP {kind} IF EXISTS {}", quoted(name));
            // FTS5 can leave a shadow table behind, which cannot be dropped until SQLite reloads the schema. Renaming a table forces that
            // reload.
            let reread =
                "CREATE TABLE servy_a (a); ALTER TABLE servy_a RENAME TO servy_b; DROP TABLE servy_b";
            db.script(&drop).or_else(|_| db.script(&format!("{reread}; {drop}")))?;
        }
        db.script("PRAGMA defer_foreign_keys = OFF")
    })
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

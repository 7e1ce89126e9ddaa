//! Applies each migration once, and keeps wrangler's own record of that.

use super::backoff::Backoff;
use super::relations::Relation;
use super::{Query, Repo};
use crate::host::Level;
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The first table is the one that `wrangler d1 migrations` creates. Both are part of the stored format.
const TABLES: [&str; 2] = [
    "CREATE TABLE IF NOT EXISTS d1_migrations (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
    )",
    "CREATE TABLE IF NOT EXISTS servy_checksums (name TEXT PRIMARY KEY, checksum TEXT NOT NULL)",
];

const APPLIED: &str =
    "SELECT name, checksum FROM d1_migrations LEFT JOIN servy_checksums USING (name)";

/// The file's name, its checksum, and its statements.
type Migration = (&'static str, &'static str, &'static [&'static str]);

/// Each name, with its checksum unless wrangler applied it.
type Applied = Vec<(String, Option<String>)>;

/// An application's migrations. `servy-bake` generates them at build time, as the constant `MIGRATIONS`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Migrations {
    all: &'static [Migration],
    /// Each foreign key as its table, its column, the parent table and the parent's column. The last is empty for a key of several
    /// columns.
    pub(crate) foreign_keys: &'static [[&'static str; 4]],
    /// The name that SQLite's errors use for a check or a unique index, and the column to report it on.
    pub(super) labels: &'static [(&'static str, &'static str)],
    /// The tables that the migrations leave rows in, and how many.
    pub(crate) seeds: &'static [(&'static str, u32)],
    pub(super) relations: &'static [Relation],
    /// Checks SQL that is built at run time. An application with no scoped table does not link it.
    pub(super) guard: Option<fn(&Self, &str) -> Result<()>>,
}

impl Migrations {
    /// Called by the code that Servy's macro writes.
    #[doc(hidden)]
    pub const fn baked(
        all: &'static [Migration],
        foreign_keys: &'static [[&'static str; 4]],
        labels: &'static [(&'static str, &'static str)],
        seeds: &'static [(&'static str, u32)],
    ) -> Self {
        Self {
            all,
            foreign_keys,
            labels,
            seeds,
            relations: &[],
            guard: None,
        }
    }

    /// Called by the code that Servy's macro writes.
    #[doc(hidden)]
    pub const fn with_relations(self, relations: &'static [Relation]) -> Self {
        Self { relations, ..self }
    }

    /// Called by the code that Servy's macro writes.
    #[doc(hidden)]
    pub const fn with_scopes(self) -> Self {
        Self {
            guard: Some(Self::refuse_scoped_tables),
            ..self
        }
    }
}

/// Whether this isolate or process has checked the migrations. Requests at the edge cannot wait for each other, so every request that
/// finds the flag unset checks the database itself.
#[derive(Default)]
struct IsMigrated(AtomicBool);

impl Repo {
    pub(crate) fn migrations(&self) -> Result<&Migrations> {
        let missing =
            || Error::internal("the application has no repo. Add one with App::with_repo");
        self.host.runtime().environment().part().ok_or_else(missing)
    }

    pub(crate) async fn migrate(&self) -> Result<()> {
        let is_migrated = self.host.shared::<IsMigrated>();
        if !is_migrated.0.load(Relaxed) {
            #[cfg(feature = "sqlite")]
            self.host.runtime().note(Activity::Migrating(true));
            let outcome = Box::pin(self.catch_up()).await;
            #[cfg(feature = "sqlite")]
            self.host.runtime().note(Activity::Migrating(false));
            outcome?;
            is_migrated.0.store(true, Relaxed);
        }
        Ok(())
    }

    pub(crate) async fn catch_up(&self) -> Result<()> {
        let all = self.migrations()?.all;
        let mut applied = match self.applied().await {
            Ok(applied) => applied,
            Err(_) => {
                self.run_internal(TABLES.map(|sql| Query::new(sql, ())).into())
                    .await?;
                self.applied().await?
            }
        };
        refuse_changes(all, &applied)?;
        let mut unsummed = Vec::new();
        let backoff = self.host.shared::<Backoff>();
        for &(name, checksum, statements) in all {
            let note = Query::new(
                "INSERT OR REPLACE INTO servy_checksums (name, checksum) VALUES (?, ?)",
                (name, checksum),
            );
            match applied.iter().find(|(known, _)| known == name) {
                Some((_, Some(_))) => {}
                Some((_, None)) => unsummed.push(note),
                None => {
                    let began = self.host.unix_millis();
                    backoff.take_turn(began)?;
                    // The name is unique, so if several requests try at once, only one gets past this insert.
                    let claim = Query::new("INSERT INTO d1_migrations (name) VALUES (?)", (name,));
                    let steps = statements
                        .iter()
                        .map(|statement| Query::checked(statement, &[]));
                    let Err(error) = self
                        .run_internal([claim, note].into_iter().chain(steps).collect())
                        .await
                    else {
                        self.host
                            .log(Level::Info, format_args!("The migration {name} is applied"));
                        backoff.clear();
                        continue;
                    };
                    // After a migration that took too long, D1 may not answer this either.
                    let note_failure =
                        |error: &_| backoff.note(error, began, self.host.unix_millis());
                    applied = self.applied().await.inspect_err(note_failure)?;
                    refuse_changes(all, &applied)?;
                    if !applied.iter().any(|(known, _)| known == name) {
                        let cause = error.to_string();
                        let cause = cause.split(", in: ").next().unwrap_or_default();
                        let error = error.with_cause(format_args!(
                            "the migration {name} failed, and changed nothing: {cause}"
                        ));
                        note_failure(&error);
                        return Err(error);
                    }
                    backoff.clear();
                }
            }
        }
        self.run_internal(unsummed).await.map(drop)
    }

    async fn applied(&self) -> Result<Applied> {
        self.run_internal(vec![Query::new(APPLIED, ())])
            .await?
            .all(0)
    }
}

/// Fails if an applied migration was edited or renamed. An applied migration that this program does not know is fine, since wrangler
/// applies migrations ahead of a deploy.
fn refuse_changes(all: &[Migration], applied: &Applied) -> Result<()> {
    let is_applied = |name: &str| applied.iter().any(|(known, _)| known == name);
    for (known, stored) in applied
        .iter()
        .filter_map(|(name, checksum)| Some((name, checksum.as_ref()?)))
    {
        let renamed = all
            .iter()
            .find(|(name, checksum, _)| checksum == stored && !is_applied(name));
        let fault = match (all.iter().find(|(name, ..)| name == known), renamed) {
            (Some((_, checksum, _)), _) if checksum != stored => "has changed".to_owned(),
            (None, Some((name, ..))) => format!("has been renamed to {name}"),
            _ => continue,
        };
        return Err(Error::internal(format_args!(
            "the migration {known} {fault} since it was applied. Put it back as it was, and add a new one for any change. \
             In development you can instead delete the data, with `servy db reset` or `servy db reset --edge`"
        )));
    }
    Ok(())
}

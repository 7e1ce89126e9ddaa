//! What the repo's schema holds: the application's objects, and the tables that a backup works in.

use crate::Result;
use crate::repo::{Query, Repo};
use crate::sql::tokens::quoted;
use serde::Deserialize;

/// The prefixes of the working tables.
pub(super) const COPY: &str = "servy_copy_";
pub(super) const LOAD: &str = "servy_load_";

/// Holds the id of the backup that was loaded.
pub(super) const ORIGIN: &str = "servy_origin";

pub(super) struct Catalog {
    /// The application's objects, in the order in which they were created.
    pub(super) objects: Vec<Object>,
    pub(super) working_tables: Vec<Object>,
}

impl Catalog {
    pub(super) async fn read(repo: &Repo) -> Result<Self> {
        let all = "SELECT type, name, sql FROM sqlite_master
            WHERE sql NOT NULL AND name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*' ORDER BY rowid";
        let found = repo
            .run_internal(vec![plain(all), plain("PRAGMA table_list")])
            .await?;
        let mut objects: Vec<Object> = found.all(0)?;
        let tables: Vec<Listed> = found.all(1)?;
        // SQLite recognizes a shadow table by its name alone, so it can mistake an application's table for one. Modules always quote the
        // name in `CREATE TABLE`, and people seldom do.
        let is_shadow_table = |it: &Object| {
            (it.sql.starts_with("CREATE TABLE '") || it.sql.starts_with("CREATE TABLE \""))
                && tables
                    .iter()
                    .any(|table| table.name == it.name && table.kind == "shadow")
        };
        objects.retain(|object| !is_shadow_table(object));
        let is_servys = |object: &Object| {
            [COPY, LOAD, ORIGIN]
                .iter()
                .any(|prefix| object.name.starts_with(prefix))
        };
        let (working_tables, objects) = objects.into_iter().partition(is_servys);
        Ok(Self {
            objects,
            working_tables,
        })
    }
}

/// A table, an index, a view or a trigger.
#[derive(Deserialize)]
pub(super) struct Object {
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) name: String,
    pub(super) sql: String,
}

impl Object {
    pub(super) fn is_virtual(&self) -> bool {
        self.sql.starts_with("CREATE VIRTUAL")
    }

    pub(super) fn drop(&self) -> Query {
        plain(&format!(
            "DROP {} IF EXISTS {}",
            self.kind,
            quoted(&self.name)
        ))
    }
}

/// Drops the tables of the copy that has this id. An empty id drops every copy.
pub(super) async fn drop_copies(repo: &Repo, id: &str) -> Result<()> {
    let tables = Catalog::read(repo).await?.working_tables;
    let copies = tables
        .iter()
        .filter(|table| table.name.starts_with(COPY) && table.name.contains(id));
    repo.run_internal(copies.map(Object::drop).collect())
        .await
        .map(drop)
}

pub(super) fn plain(sql: &str) -> Query {
    Query::new(sql, ())
}

/// A row of `PRAGMA table_list`.
#[derive(Deserialize)]
pub(super) struct Listed {
    pub(super) name: String,
    #[serde(rename = "type")]
    pub(super) kind: String,
    #[serde(rename = "wr")]
    pub(super) has_no_rowid: bool,
}

pub(super) fn cell_names(width: usize) -> Vec<String> {
    (0..width).map(|index| format!("c{index}")).collect()
}

//! `index.sqlite`: which actors exist, and which of them may have a timer. The actors' own files cannot answer this: their names do not
//! hold whole keys, and an open database cannot be read by another connection.

use crate::lock::lock;
use servy::Result;
use servy::adapter::{Address, Database, Sqlite, Value};
use std::sync::Mutex;

const TABLE: &str = "CREATE TABLE IF NOT EXISTS actors (
    kind TEXT, key TEXT, may_have_timer INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (kind, key)
) WITHOUT ROWID";

pub(super) struct Index(Mutex<Sqlite>);

impl Index {
    pub(super) fn new(db: Sqlite) -> Result<Self> {
        db.query(TABLE, &[]).map(|_| Self(Mutex::new(db)))
    }

    /// Call this before the actor's file is created.
    pub(super) fn add(&self, address: &Address) -> Result<()> {
        self.write(
            "INSERT OR IGNORE INTO actors (kind, key) VALUES (?, ?)",
            address,
        )
    }

    pub(super) fn set_may_have_timer(&self, address: &Address, may: bool) -> Result<()> {
        self.write(
            &format!("UPDATE actors SET may_have_timer = {may} WHERE kind = ? AND key = ?"),
            address,
        )
    }

    /// Call this after the actor's file is removed.
    pub(super) fn remove(&self, address: &Address) -> Result<()> {
        self.write("DELETE FROM actors WHERE kind = ? AND key = ?", address)
    }

    pub(super) fn page(&self, after: Option<&Address>, limit: usize) -> Result<Vec<Address>> {
        let (kind, key) = after.map_or(("", ""), |address| (&address.kind, &address.key));
        let sql = format!(
            "SELECT kind, key FROM actors WHERE (kind, key) > (?, ?) ORDER BY kind, key LIMIT {limit}"
        );
        self.read(&sql, &[Value::Text(kind.into()), Value::Text(key.into())])
    }

    /// Calls `remove` for each actor of a kind, and then deletes them all from the index.
    pub(super) fn remove_kind(
        &self,
        kind: &str,
        remove: impl Fn(&Address) -> Result<()>,
    ) -> Result<()> {
        let kind = [Value::Text(kind.into())];
        self.read("SELECT kind, key FROM actors WHERE kind = ?", &kind)?
            .iter()
            .try_for_each(remove)?;
        lock(&self.0)
            .query("DELETE FROM actors WHERE kind = ?", &kind)
            .map(drop)
    }

    pub(super) fn with_timers(&self) -> Result<Vec<Address>> {
        self.read("SELECT kind, key FROM actors WHERE may_have_timer", &[])
    }

    fn read(&self, sql: &str, parameters: &[Value]) -> Result<Vec<Address>> {
        let address = |row: &[Value<'static>]| match row {
            [Value::Text(kind), Value::Text(key)] => Some(Address {
                kind: kind.clone(),
                key: key.to_string(),
            }),
            _ => None,
        };
        Ok(lock(&self.0)
            .query(sql, parameters)?
            .values
            .chunks(2)
            .filter_map(address)
            .collect())
    }

    fn write(&self, sql: &str, Address { kind, key }: &Address) -> Result<()> {
        lock(&self.0)
            .query(sql, &[Value::Text(kind.clone()), Value::Text(key.into())])
            .map(drop)
    }
}

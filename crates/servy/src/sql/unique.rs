//! The checks of a changeset that ask a database.

use super::{Db, ToSql};
use crate::changeset::Field;

impl<T> Field<'_, T> {
    /// No row of `table` has it in `column`. Inside an actor, nothing can come between this and the insert.
    pub fn unique(self, db: Db, table: &'static str, column: &'static str) -> Self
    where
        T: ToSql,
    {
        let sql = format!("SELECT EXISTS (SELECT 1 FROM {table} WHERE {column} = ?)");
        self.try_check(
            |value| db.one(&sql, (value,)).map(|is_taken: bool| !is_taken),
            "is already taken",
        )
    }

    /// The same for an edit: it leaves out the row that has this column and value, such as `("id", 7)`.
    pub fn unique_except(
        self,
        db: Db,
        table: &'static str,
        column: &'static str,
        (key, own): (&'static str, impl ToSql),
    ) -> Self
    where
        T: ToSql,
    {
        let sql = format!(
            "SELECT NOT EXISTS (SELECT 1 FROM {table} WHERE {column} = ? AND {key} IS NOT ?)"
        );
        self.try_check(|value| db.one(&sql, (value, own)), "is already taken")
    }
}

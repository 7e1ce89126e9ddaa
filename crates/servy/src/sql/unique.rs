//! The checks of a changeset that ask a database.

use super::{Db, ToSql};
use crate::changeset::Field;

impl<T> Field<'_, T> {
    /// Checks that no row of `table` has this field's value in `column`.
    ///
    /// An actor handles one message at a time, so no other write can come between this check and your insert.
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

    /// Like [`unique`](Self::unique), but for an edit: the check ignores the row that is being edited. Identify that row by a column and
    /// its value, such as `("id", 7)`.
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

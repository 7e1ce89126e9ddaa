//! Rows whose type the compiler has checked.

use super::{Row as Cells, RowError};
use crate::sql::check::{FieldInfo, Shape};
use crate::sql::database::Rows;
use crate::sql::{SqlType, failed};
use crate::{Error, Result};
use serde::de::{DeserializeOwned, Error as _};

/// A type that a query's rows can be read into, and that [`sql!`](crate::sql!) checks against the query's columns. It is a struct that
/// derives `Row`, a tuple, or a single value.
///
/// Each field of a struct reads the column that has the field's name, even if serde renames the field. Other columns are ignored.
///
/// | On a field | Effect |
/// |---|---|
/// | `#[row(column = "type")]` | Reads that column. |
/// | `#[row(flatten)]` | Reads the field, which is a `Row` too, from the same columns. |
/// | `#[row(skip)]` | Reads nothing, and gives the field its `Default`. |
///
/// If you derive `Row` for a newtype, such as `struct Cents(u64)`, the newtype is stored as the value that it wraps. To be read from a
/// column, the newtype must also implement `Deserialize`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row",
    note = "put `#[derive(servy::sql::Row)]` on the struct"
)]
pub trait Row: Sized {
    #[doc(hidden)]
    const SHAPE: Shape;
    #[doc(hidden)]
    fn read(row: &RowReader<'_>) -> Result<Self>;
}

/// One row, for the code that `#[derive(Row)]` writes.
pub struct RowReader<'a>(Cells<'a>);

#[allow(missing_docs)]
impl RowReader<'_> {
    pub fn named<T: DeserializeOwned>(&self, column: &str) -> Result<T> {
        let place = self
            .0
            .columns
            .iter()
            .position(|name| name.eq_ignore_ascii_case(column));
        let missing = || Error::internal(format_args!("the database has given no column {column}"));
        self.at(place.ok_or_else(missing)?)
    }

    fn at<T: DeserializeOwned>(&self, place: usize) -> Result<T> {
        let cell = self
            .0
            .cell(place)
            .ok_or_else(|| RowError::custom("the row has too few columns"))?;
        let column = cell.column;
        Ok(T::deserialize(cell).map_err(|error| error.in_column(column))?)
    }
}

pub(crate) fn read_all<T: Row>(Rows { columns, values }: &Rows, sql: &str) -> Result<Vec<T>> {
    let read = |values| {
        T::read(&RowReader(Cells {
            columns,
            values,
            forms: &[],
        }))
    };
    let rows: Result<_> = values.chunks(columns.len().max(1)).map(read).collect();
    rows.map_err(|error| failed(&error, sql))
}

#[diagnostic::do_not_recommend]
impl<T: SqlType + DeserializeOwned> Row for T {
    const SHAPE: Shape = Shape::ByPlace(&[FieldInfo::of::<T>("the row's type", "")]);

    fn read(row: &RowReader<'_>) -> Result<Self> {
        row.at(0)
    }
}

macro_rules! tuple_rows {
    ($(($($name:ident $place:tt)*))*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($name: SqlType + DeserializeOwned),*> Row for ($($name,)*) {
            const SHAPE: Shape = Shape::ByPlace(&[$(
                FieldInfo::of::<$name>(concat!("the field ", $place, " of the tuple"), "")
            ),*]);

            fn read(row: &RowReader<'_>) -> Result<Self> {
                Ok(($(row.at($place)?,)*))
            }
        }
    )*};
}

tuple_rows! {
    (A 0)
    (A 0 B 1)
    (A 0 B 1 C 2)
    (A 0 B 1 C 2 D 3)
    (A 0 B 1 C 2 D 3 E 4)
    (A 0 B 1 C 2 D 3 E 4 F 5)
}

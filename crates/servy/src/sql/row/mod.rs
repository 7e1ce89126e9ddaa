//! Deserializes rows into serde types.

mod cell;
mod error;
mod flatten;
pub(crate) mod typed;

pub(super) use error::RowError;

use super::database::Rows;
use super::json;
use super::value::Value;
use cell::{Cell, Form};
use serde::de::value::SeqDeserializer;
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, Error as _, IntoDeserializer, MapAccess,
    Visitor,
};

type Outcome<T> = Result<T, RowError>;

pub(crate) fn read_all<T: DeserializeOwned>(rows: &Rows, sql: &str) -> crate::Result<Vec<T>> {
    let mut all = Vec::new();
    each_row(rows, sql, &mut |row, is_kept| {
        let value = T::deserialize(row)?;
        all.extend(is_kept.then_some(value));
        Ok(())
    })?;
    Ok(all)
}

/// Not generic, so that the loop is compiled once for all row types.
#[inline(never)]
fn each_row(Rows { columns, values }: &Rows, sql: &str, read: flatten::Read) -> crate::Result<()> {
    let mut forms = Vec::new();
    for values in values.chunks(columns.len().max(1)) {
        let row = Row {
            columns,
            values,
            forms: &[],
        };
        flatten::read(row, &mut forms, read).map_err(|error| super::failed(&error, sql))?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Row<'a> {
    columns: &'a [String],
    values: &'a [Value<'static>],
    /// By column. Empty unless a row has failed.
    forms: &'a [Option<Form>],
}

impl<'a> Row<'a> {
    fn cell(self, index: usize) -> Option<Cell<'a>> {
        Some(Cell {
            column: self.columns.get(index)?,
            value: self.values.get(index)?,
            form: self
                .forms
                .get(index)
                .copied()
                .flatten()
                .unwrap_or(Form::Plain),
        })
    }

    fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.columns.len()).filter_map(move |index| self.cell(index))
    }

    fn first(self) -> Outcome<Cell<'a>> {
        self.cell(0)
            .ok_or_else(|| RowError::custom("the row has no column"))
    }
}

/// A row's cells by their columns' names.
struct Fields<'a> {
    row: Row<'a>,
    next: usize,
}

impl<'de> MapAccess<'de> for Fields<'_> {
    type Error = RowError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Outcome<Option<K::Value>> {
        let column = self.row.columns.get(self.next);
        column
            .map(|name| seed.deserialize(name.as_str().into_deserializer()))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Outcome<V::Value> {
        let cell = self
            .row
            .cell(self.next)
            .ok_or_else(|| RowError::custom("the row has no more columns"))?;
        self.next += 1;
        // A field may also fail after its cell has been read, as one that parses text does.
        let column = cell.column;
        seed.deserialize(cell)
            .map_err(|error| error.in_column(column))
    }
}

macro_rules! from_first_column {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.first()?.$method(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Row<'_> {
    type Error = RowError;

    from_first_column!(deserialize_any deserialize_bool deserialize_option deserialize_seq deserialize_str);

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(Fields { row: self, next: 0 })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        SeqDeserializer::new(self.cells()).deserialize_any(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if name == json::MARK {
            self.first()?.deserialize_any(visitor)
        } else {
            visitor.visit_newtype_struct(self)
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        self.first()?.deserialize_enum(name, variants, visitor)
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char string bytes byte_buf unit unit_struct identifier ignored_any
    }
}

/// Whether a deserializer with the error type `E` reads a database row. `#[serde(flatten)]` puts a buffer between a row and its fields,
/// and the error type is the only thing that passes through that buffer.
pub(crate) fn is_of_row<E>() -> bool {
    std::any::type_name::<E>() == std::any::type_name::<RowError>()
}

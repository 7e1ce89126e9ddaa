//! Rows on their way into serde types.

use super::database::Rows;
use super::json;
use super::value::{MAX_EXACT, Value};
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, IntoDeserializer, Visitor};

type Outcome<T> = Result<T, Error>;

pub(crate) fn read_all<T: DeserializeOwned>(rows: &Rows, sql: &str) -> crate::Result<Vec<T>> {
    let mut all = Vec::new();
    each_row(rows, sql, &mut |row| {
        T::deserialize(row).map(|value| all.push(value))
    })
    .map(|()| all)
}

/// One loop for all types of row.
#[inline(never)]
fn each_row(
    Rows { columns, values }: &Rows,
    sql: &str,
    read: &mut dyn FnMut(Row) -> Outcome<()>,
) -> crate::Result<()> {
    let mut rows = values.chunks(columns.len().max(1));
    rows.try_for_each(|values| read(Row { columns, values }))
        .map_err(|error| super::failed(&error, sql))
}

struct Row<'a> {
    columns: &'a [String],
    values: &'a [Value<'static>],
}

struct Cell<'a> {
    column: &'a str,
    value: &'a Value<'static>,
}

impl<'a> Row<'a> {
    fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        self.columns
            .iter()
            .zip(self.values)
            .map(|(column, value)| Cell { column, value })
    }

    fn first(self) -> Outcome<Cell<'a>> {
        self.cells()
            .next()
            .ok_or_else(|| Error::custom("the row has no column"))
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
    type Error = Error;

    from_first_column!(deserialize_any deserialize_bool deserialize_option deserialize_seq);

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(MapDeserializer::new(
            self.cells().map(|cell| (cell.column, cell)),
        ))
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
        i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct identifier ignored_any
    }
}

impl Cell<'_> {
    fn named<T>(&self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|error| Error::custom(format_args!("column {}: {error}", self.column)))
    }
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.named(match self.value {
            Value::Null => visitor.visit_unit(),
            // A larger one may have been rounded, so it fits no integer type.
            &Value::Number(number)
                if number.abs() <= MAX_EXACT as f64 && number as i64 as f64 == number =>
            {
                visitor.visit_i64(number as i64)
            }
            &Value::Number(number) => visitor.visit_f64(number),
            Value::Text(text) | Value::List(text, _) => visitor.visit_str(text),
            Value::Blob(bytes) => visitor.visit_bytes(bytes),
        })
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value {
            &Value::Number(number) => visitor.visit_bool(number != 0.0),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if *self.value == Value::Null {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value {
            Value::Blob(bytes) => {
                self.named(SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if name == json::MARK {
            self.deserialize_any(visitor)
        } else {
            visitor.visit_newtype_struct(self)
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self.value {
            Value::Text(text) => self.named(visitor.visit_enum(text.as_ref().into_deserializer())),
            _ => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct
        tuple_struct map struct identifier ignored_any
    }
}

impl IntoDeserializer<'_, Error> for Cell<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

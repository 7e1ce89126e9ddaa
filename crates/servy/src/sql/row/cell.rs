//! Deserializes one value of a row.

use super::Outcome;
use super::error::{self, RowError};
use crate::sql::json;
use crate::sql::value::{MAX_EXACT, Value};
use serde::de::value::SeqDeserializer;
use serde::de::{Deserializer, Expected, IntoDeserializer, Visitor};

pub(super) struct Cell<'a> {
    pub(super) column: &'a str,
    pub(super) value: &'a Value<'static>,
    pub(super) form: Form,
}

/// How a value is handed over to a reader that [does not say what it wants](super::flatten).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    Bool,
    Sequence,
    /// jiff's `Timestamp`, which needs an offset.
    Instant,
    /// Passes a probe instead of the value. The number is the column's index.
    Probe(usize),
}

impl Form {
    /// Chooses the form from a visitor's `expecting` text, which is all that serde reveals about a field's type.
    pub(super) fn for_expected(expected: &str) -> Self {
        match expected {
            "a boolean" => Self::Bool,
            "a timestamp string" => Self::Instant,
            _ if expected == "a sequence" || expected.starts_with("an array of length") => {
                Self::Sequence
            }
            _ => Self::Plain,
        }
    }
}

/// Whether it has the form of `CURRENT_TIMESTAMP`, which is in UTC but does not say so.
fn is_sqlite_time(text: &str) -> bool {
    matches!(text.as_bytes().get(10), Some(b' '))
        && text.len() <= "2026-01-31 12:00:00.000000000".len()
        && text
            .bytes()
            .skip(11)
            .all(|byte| byte.is_ascii_digit() || b":.".contains(&byte))
}

impl Cell<'_> {
    fn named<T>(&self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|error| error.in_column(self.column))
    }

    fn visit<'de, V: Visitor<'de>>(self, form: Form, visitor: V) -> Outcome<V::Value> {
        self.named(match (self.value, form) {
            (_, Form::Probe(column)) => visitor.visit_char(error::probe(column)),
            (Value::Null, _) => visitor.visit_unit(),
            (&Value::Integer(number), _) => visitor.visit_i64(number),
            (&Value::Number(number), Form::Bool) => visitor.visit_bool(number != 0.0),
            // A larger one may have been rounded, so it fits no integer type.
            (&Value::Number(number), _)
                if number.abs() <= MAX_EXACT as f64 && number as i64 as f64 == number =>
            {
                visitor.visit_i64(number as i64)
            }
            (&Value::Number(number), _) => visitor.visit_f64(number),
            (Value::Text(text), Form::Instant) if is_sqlite_time(text) => {
                visitor.visit_str(&format!("{text}Z"))
            }
            (Value::Text(text) | Value::List(text, _), _) => visitor.visit_str(text),
            (Value::Blob(bytes), Form::Sequence) => {
                SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
            }
            (Value::Blob(bytes), _) => visitor.visit_bytes(bytes),
        })
    }
}

macro_rules! in_form {
    ($form:ident: $($method:ident($($unused:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Outcome<V::Value> {
            self.visit(Form::$form, visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = RowError;

    in_form!(Bool: deserialize_bool());
    in_form!(Sequence: deserialize_seq() deserialize_tuple(usize));
    in_form!(Plain:
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_f32() deserialize_f64() deserialize_char() deserialize_string() deserialize_bytes()
        deserialize_byte_buf() deserialize_unit() deserialize_unit_struct(&str) deserialize_tuple_struct(&str, usize)
        deserialize_map() deserialize_struct(&str, &[&str]) deserialize_identifier() deserialize_ignored_any()
    );

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let form = self.form;
        self.visit(form, visitor)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let form = match self.value {
            Value::Text(text) if is_sqlite_time(text) => {
                Form::for_expected(&(&visitor as &dyn Expected).to_string())
            }
            _ => Form::Plain,
        };
        self.visit(form, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if *self.value == Value::Null {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if name == json::MARK {
            self.visit(Form::Plain, visitor)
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
            _ => self.visit(Form::Plain, visitor),
        }
    }
}

impl IntoDeserializer<'_, RowError> for Cell<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

use super::row::is_of_row;
use super::value::{ToSql, Value};
use crate::Result;
use serde::de::{self, DeserializeOwned, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use std::{fmt, marker::PhantomData};

/// The newtype name that tells the row deserializer to pass the column on unchanged. No Rust type can have this name.
pub(super) const MARK: &str = "servy JSON";

/// Stores any serde value in a column as JSON text. Outside the database, `Json<T>` serializes exactly like `T`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(
    feature = "api",
    derive(schemars::JsonSchema),
    schemars(description = "")
)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T: Serialize> ToSql for Json<T> {
    fn to_sql(&self) -> Result<Value<'_>> {
        Ok(Value::Text(serde_json::to_string(&self.0)?.into()))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Json<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_newtype_struct(MARK, Column(PhantomData))
            .map(Self)
    }
}

struct Column<T>(PhantomData<T>);

impl<'de, T: DeserializeOwned> Visitor<'de> for Column<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON text")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, input: D) -> Result<T, D::Error> {
        if is_of_row::<D::Error>() {
            input.deserialize_any(self)
        } else {
            T::deserialize(input)
        }
    }

    // A row yields a `char` only as a probe. See `row::flatten`.
    fn visit_char<E: de::Error>(self, probe: char) -> Result<T, E> {
        Err(E::invalid_type(de::Unexpected::Char(probe), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        crate::from_json(text).map_err(E::custom)
    }

    // A column that is declared `JSON` turns the text of a number into a number.
    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        T::deserialize(number.into_deserializer())
    }
}

//! What `#[derive(Choice)]` expands to.

#![allow(missing_docs)]

use super::cast::trim;
use super::{FieldError, field::not_one_of};
use crate::params::Param;
use serde::{Deserialize, Deserializer, de};
use std::borrow::Cow;

pub trait Choice: Sized {
    const VALUES: &'static [&'static str];

    fn with_value(value: &str) -> Option<Self>;

    /// Accepts a value in any letter case.
    fn parse(text: &str) -> Result<Self, Cow<'static, str>> {
        let text = trim(text);
        let similar = || {
            Self::VALUES
                .iter()
                .find(|value| value.eq_ignore_ascii_case(text))
        };
        Self::with_value(text)
            .or_else(|| Self::with_value(similar()?))
            .ok_or_else(|| Self::error().message().to_owned().into())
    }

    fn from_param(param: &Param) -> Result<Self, Cow<'static, str>> {
        Self::parse(param.as_text().unwrap_or_default())
    }

    fn error() -> FieldError {
        not_one_of(&Self::VALUES.join(", "))
    }

    fn read<'de, D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        Self::parse(&text).map_err(|_| de::Error::unknown_variant(&text, Self::VALUES))
    }

    #[cfg(feature = "api")]
    fn describe() -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "enum": Self::VALUES })
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __choice {
    ($name:ident) => {
        const _: () = {
            use ::std::borrow::Cow;
            use ::std::result::Result;
            use $crate::__private::{Choice as __Choice, serde};

            impl ::std::fmt::Display for $name {
                fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                    f.pad(self.as_str())
                }
            }

            impl ::std::str::FromStr for $name {
                type Err = Cow<'static, str>;

                fn from_str(text: &str) -> Result<Self, Cow<'static, str>> {
                    __Choice::parse(text)
                }
            }

            impl $crate::changeset::Cast for $name {
                $crate::__with_api! {
                    fn schema() -> $crate::__private::schemars::Schema {
                        <Self as __Choice>::describe()
                    }
                }

                fn cast(param: &$crate::params::Param) -> Result<Self, Cow<'static, str>> {
                    __Choice::from_param(param)
                }

                fn explain(_: &str) -> $crate::changeset::FieldError {
                    <Self as __Choice>::error()
                }
            }

            $crate::__form_value!($name);
            $crate::__sql_type!(Text: $name);

            impl $crate::sql::ToSql for $name {
                fn to_sql(&self) -> $crate::Result<$crate::__private::Value<'_>> {
                    $crate::sql::ToSql::to_sql(self.as_str())
                }
            }

            impl serde::Serialize for $name {
                fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                    out.serialize_str(self.as_str())
                }
            }

            impl<'de> serde::Deserialize<'de> for $name {
                fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                    __Choice::read(input)
                }
            }

            $crate::__with_api! {
                impl $crate::__private::schemars::JsonSchema for $name {
                    fn schema_name() -> Cow<'static, str> {
                        stringify!($name).into()
                    }

                    fn schema_id() -> Cow<'static, str> {
                        concat!(module_path!(), "::", stringify!($name)).into()
                    }

                    fn json_schema(_: &mut $crate::__private::schemars::SchemaGenerator) -> $crate::__private::schemars::Schema {
                        <Self as __Choice>::describe()
                    }
                }
            }
        };
    };
}

/// Keeps its input only if Servy has the feature `api`. A `cfg` in an expansion would ask about the application's features.
#[cfg(feature = "api")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_api {
    ($($items:tt)*) => { $($items)* };
}

#[cfg(not(feature = "api"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_api {
    ($($items:tt)*) => {};
}

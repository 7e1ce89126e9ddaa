//! Converts Rust values to SQL parameters.

use crate::{Error, Result};
use std::borrow::Cow;

/// The largest integer that a double holds exactly, and that no other integer rounds to.
pub(crate) const MAX_EXACT: i64 = (1 << 53) - 1;

/// A value as SQLite and JavaScript both know it.
#[allow(missing_docs)]
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Null,
    /// Only bound, never read: JavaScript gives every number as a double.
    Integer(i64),
    Number(f64),
    Text(Cow<'a, str>),
    Blob(Cow<'a, [u8]>),
    /// A JSON array, which is bound as text. Never read.
    List(Cow<'a, str>, ListExpander),
}

/// Rewrites a statement for its list parameters. Each list carries this function pointer, so that a program without lists does not link
/// the code.
#[derive(Clone, Copy, Debug)]
pub struct ListExpander(pub(super) fn(&str, &[Value]) -> Result<String>);

impl PartialEq for ListExpander {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Value<'_> {
    pub(crate) fn into_owned(self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Integer(number) => Value::Integer(number),
            Self::Number(number) => Value::Number(number),
            Self::Text(text) => Value::Text(text.into_owned().into()),
            Self::Blob(bytes) => Value::Blob(bytes.into_owned().into()),
            Self::List(json, spreader) => Value::List(json.into_owned().into(), spreader),
        }
    }

    /// The bytes of text or of a blob.
    pub fn length(&self) -> usize {
        match self {
            Self::Null | Self::Integer(_) | Self::Number(_) => 0,
            Self::Text(text) | Self::List(text, _) => text.len(),
            Self::Blob(bytes) => bytes.len(),
        }
    }
}

/// A value that can be bound to a `?`: a number, a `bool`, text, bytes, an `Email`, one of this module's types, or an `Option` of any of
/// these. Only Servy implements this trait.
pub trait ToSql {
    #[doc(hidden)]
    fn to_sql(&self) -> Result<Value<'_>>;

    #[doc(hidden)]
    fn as_pending_row_id(&self) -> Option<&super::RowId> {
        None
    }
}

macro_rules! to_sql {
    ($($($source:ty),+ => |$value:ident| $convert:expr;)*) => {$($(
        impl ToSql for $source {
            fn to_sql(&self) -> Result<Value<'_>> {
                let $value = self;
                $convert
            }
        }
    )+)*};
}

to_sql! {
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, bool => |number| integer(*number as i128);
    f32 => |number| Ok(Value::Number((*number).into()));
    f64 => |number| Ok(Value::Number(*number));
    str, String, Cow<'_, str> => |text| Ok(Value::Text(Cow::Borrowed(text)));
    [u8], Vec<u8>, crate::Bytes => |bytes| Ok(Value::Blob(Cow::Borrowed(bytes)));
}

fn integer(number: i128) -> Result<Value<'static>> {
    match i64::try_from(number) {
        Ok(number) if (-MAX_EXACT..=MAX_EXACT).contains(&number) => Ok(Value::Integer(number)),
        _ => Err(Error::internal(
            "an integer beyond 2^53 - 1 would be rounded. Store it as text",
        )),
    }
}

impl<const N: usize> ToSql for [u8; N] {
    fn to_sql(&self) -> Result<Value<'_>> {
        self.as_slice().to_sql()
    }
}

impl<T: ToSql> ToSql for Option<T> {
    fn to_sql(&self) -> Result<Value<'_>> {
        self.as_ref().map_or(Ok(Value::Null), T::to_sql)
    }

    fn as_pending_row_id(&self) -> Option<&super::RowId> {
        self.as_ref()?.as_pending_row_id()
    }
}

impl<T: ToSql + ?Sized> ToSql for &T {
    fn to_sql(&self) -> Result<Value<'_>> {
        T::to_sql(self)
    }

    fn as_pending_row_id(&self) -> Option<&super::RowId> {
        T::as_pending_row_id(self)
    }
}

/// The values for a statement's `?` placeholders: a tuple of up to 12 values, or a slice of `&dyn ToSql`. Only Servy implements this
/// trait.
pub trait Parameters {
    #[doc(hidden)]
    fn values(&self) -> Result<Vec<Value<'_>>>;
}

impl Parameters for &[&dyn ToSql] {
    fn values(&self) -> Result<Vec<Value<'_>>> {
        self.iter().map(|value| value.to_sql()).collect()
    }
}

macro_rules! tuple_parameters {
    (@one $($name:ident)*) => {
        impl<$($name: ToSql),*> Parameters for ($($name,)*) {
            #[allow(non_snake_case)]
            fn values(&self) -> Result<Vec<Value<'_>>> {
                let ($($name,)*) = self;
                Ok(vec![$($name.to_sql()?),*])
            }
        }
    };
    () => { tuple_parameters!(@one); };
    ($first:ident $($rest:ident)*) => {
        tuple_parameters!(@one $first $($rest)*);
        tuple_parameters!($($rest)*);
    };
}

tuple_parameters!(A B C D E F G H I J K L);

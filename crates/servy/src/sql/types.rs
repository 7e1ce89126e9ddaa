//! What the compiler knows of a Rust type's values in SQL.

#![allow(missing_docs)]

use super::{Json, List, Timestamp};
use std::borrow::Cow;

/// A type that a checked query can bind, or read into a field.
///
/// | Rust | SQL |
/// |---|---|
/// | Integers, `bool`, [`RowId`](super::RowId), [`Money`](crate::Money) | `INTEGER` |
/// | Floats | `REAL`. A float can also read an `INTEGER`. |
/// | Text, `Email`, [`Timestamp`], jiff's dates and times of day, [`Json`], a derived `Choice` | `TEXT` |
/// | Bytes | `BLOB` |
/// | `Option` of any | The same, or `NULL` |
///
/// To use a newtype around one of these types, derive [`Row`](super::Row) for it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no type in SQL",
    note = "derive `Choice` for an enum and `Row` for a struct around one value, or wrap the value in `servy::sql::Json`",
    note = "a field of an input that is not stored needs `#[param(no_column)]`"
)]
pub trait SqlType {
    #[doc(hidden)]
    type Class: Class;
    #[doc(hidden)]
    type Presence: Presence;
}

/// What a column or an expression holds.
#[derive(Clone, Copy)]
pub enum Kind {
    Integer,
    Real,
    Text,
    Blob,
    /// A column that is declared to hold anything.
    Any,
    /// An expression whose type cannot be worked out.
    Unknown,
    Null,
}

pub trait Class {
    const KIND: Kind;
    const IS_BINDABLE: bool = true;
}

pub trait Presence {
    const IS_OPTIONAL: bool;
}

/// A value of this class, or of this presence, can be bound in that slot.
pub trait Fits<Slot> {}

pub mod class {
    pub struct Integer;
    pub struct Real;
    pub struct Text;
    pub struct Blob;
    /// Text that sorts wrongly beside every other timestamp. It can be read, and never bound.
    pub struct JiffTimestamp;
    pub struct Required;
    pub struct Optional;
}

pub mod slot {
    pub struct Anywhere;
    pub struct Integer;
    pub struct Number;
    pub struct Text;
    pub struct Blob;
    pub struct NotNull;
}

macro_rules! classes {
    ($($class:ident is $kind:ident, fits $($slot:ident)*;)*) => {$(
        impl Class for class::$class {
            const KIND: Kind = Kind::$kind;
        }
        $(impl Fits<slot::$slot> for class::$class {})*
    )*};
}

classes! {
    Integer is Integer, fits Anywhere Integer Number;
    Real is Real, fits Anywhere Number;
    Text is Text, fits Anywhere Text;
    Blob is Blob, fits Anywhere Blob;
}

impl Class for class::JiffTimestamp {
    const KIND: Kind = Kind::Text;
    const IS_BINDABLE: bool = false;
}

/// The `Anywhere` slot already rejects a jiff timestamp. This impl keeps the compiler from reporting a second error.
impl Fits<slot::Text> for class::JiffTimestamp {}

impl Presence for class::Required {
    const IS_OPTIONAL: bool = false;
}

impl Presence for class::Optional {
    const IS_OPTIONAL: bool = true;
}

impl Fits<slot::NotNull> for class::Required {}

/// Implements [`SqlType`] for types that are never null.
#[doc(hidden)]
#[macro_export]
macro_rules! __sql_type {
    ($class:ident: $($type:ty),*) => {$(
        impl $crate::sql::SqlType for $type {
            type Class = $crate::__private::class::$class;
            type Presence = $crate::__private::class::Required;
        }
    )*};
}

__sql_type!(Integer: i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, bool);
__sql_type!(Real: f32, f64);
__sql_type!(Text: str, String, Cow<'_, str>, Timestamp);
__sql_type!(Blob: [u8], Vec<u8>, crate::Bytes);

impl<const N: usize> SqlType for [u8; N] {
    type Class = class::Blob;
    type Presence = class::Required;
}

impl<T> SqlType for Json<T> {
    type Class = class::Text;
    type Presence = class::Required;
}

impl<T: SqlType> SqlType for List<'_, T> {
    type Class = T::Class;
    type Presence = class::Required;
}

impl<T: SqlType> SqlType for Option<T> {
    type Class = T::Class;
    type Presence = class::Optional;
}

impl<T: SqlType + ?Sized> SqlType for &T {
    type Class = T::Class;
    type Presence = T::Presence;
}

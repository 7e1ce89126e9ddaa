//! Structs that a query stores whole, and the checked statement that `sql!` makes.

#![allow(missing_docs)]

use super::check::FieldInfo;
use super::row_id::RowId;
use super::tokens::quoted;
use super::value::{ToSql, Value};
use crate::changeset::originals::changed_meanwhile;
use crate::crypto::hex;
use crate::{Error, Result};
use std::borrow::Cow;

/// Marks a conflicting edit. SQL cannot raise an error outside a trigger, but a malformed JSON path fails with a message that quotes the
/// path.
const CLASH: &str = "servy_clash_";

/// A struct whose fields a query can insert or update, through `{name}` in [`sql!`](crate::sql!). `#[derive(FromParams)]` implements this
/// trait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored by a query",
    note = "derive `FromParams` for it, and put `#[param(no_column)]` on each field that is not stored"
)]
pub trait Record {
    #[doc(hidden)]
    const FIELDS: &'static [FieldInfo];
    #[doc(hidden)]
    const IS_PARTIAL: bool;
    #[doc(hidden)]
    fn values(&self) -> Result<Vec<RecordValue>>;
}

/// What a struct stores in one column.
pub struct RecordValue {
    /// `None` leaves the column as it is.
    new: Option<Value<'static>>,
    /// The value that the column must still hold for the update to succeed, unless it already holds the new value.
    original: Option<Value<'static>>,
}

impl RecordValue {
    pub fn new(value: &dyn ToSql) -> Result<Self> {
        Ok(Self {
            new: Some(value.to_sql()?.into_owned()),
            original: None,
        })
    }

    pub fn change<T: ToSql, O: ToSql>(new: &Option<T>, original: Option<O>) -> Result<Self> {
        let owned = |value: &dyn ToSql| value.to_sql().map(Value::into_owned);
        Ok(Self {
            new: new.as_ref().map(|value| owned(value)).transpose()?,
            original: original.map(|value| owned(&value)).transpose()?,
        })
    }
}

/// A field that `#[param(folded = "…")]` can be put on.
#[diagnostic::on_unimplemented(
    message = "`folded` is for a `String` or an `Option<String>`, and not for `{Self}`"
)]
pub trait Foldable {
    fn folded(&self) -> Self;
}

impl Foldable for String {
    fn folded(&self) -> Self {
        crate::characters::fold(self)
    }
}

impl<T: Foldable> Foldable for Option<T> {
    fn folded(&self) -> Self {
        self.as_ref().map(T::folded)
    }
}

/// A part of a statement that has a struct in it.
pub enum Piece {
    Text(&'static str),
    Columns,
    Values,
    /// `if_none` is an assignment that changes nothing. It keeps the statement valid when no field is set.
    Assignments {
        if_none: &'static str,
    },
}

/// A statement that the compiler has checked, with its values.
#[derive(Clone)]
pub struct Checked {
    pub(crate) sql: Cow<'static, str>,
    pub(crate) values: Result<Vec<Value<'static>>>,
    /// The parameters that are ids of rows that the transaction has not inserted yet, each with its index.
    pub(crate) row_ids: Vec<(usize, RowId)>,
    /// The fields of the struct that the statement stores.
    pub(crate) fields: &'static [FieldInfo],
}

impl Checked {
    pub fn new(sql: &'static str, values: &[&dyn ToSql]) -> Self {
        let mut row_ids = Vec::new();
        let convert = |(index, value): (usize, &&dyn ToSql)| match value.as_pending_row_id() {
            Some(id) => {
                row_ids.push((index, id.clone()));
                Ok(Value::Null)
            }
            None => value.to_sql().map(Value::into_owned),
        };
        Self {
            sql: sql.into(),
            values: values.iter().enumerate().map(convert).collect(),
            row_ids,
            fields: &[],
        }
    }

    pub fn with_record<T: Record>(pieces: &[Piece], values: &[&dyn ToSql], record: &T) -> Self {
        Self::new("", values).assemble(pieces, T::FIELDS, record.values())
    }

    fn assemble(
        mut self,
        pieces: &[Piece],
        fields: &'static [FieldInfo],
        record: Result<Vec<RecordValue>>,
    ) -> Self {
        self.fields = fields;
        let (values, record) = match (&mut self.values, record) {
            (Ok(values), Ok(record)) => (values, record),
            (Err(_), _) => return self,
            (_, Err(error)) => {
                return Self {
                    values: Err(error),
                    ..self
                };
            }
        };
        let mut bind = |value| {
            values.push(value);
            format!("?{}", values.len())
        };
        let mut columns = Vec::new();
        let mut stored = Vec::new();
        for (field, value) in fields.iter().zip(record) {
            let Some(new) = value.new.map(&mut bind) else {
                continue;
            };
            let column = quoted(field.column);
            stored.push(match value.original.map(&mut bind) {
                None => new,
                Some(original) => format!(
                    "CASE WHEN {column} COLLATE BINARY IS {original} OR {column} COLLATE BINARY IS {new} THEN {new} \
                     ELSE json_extract('{{}}', '{CLASH}{}_') END",
                    hex(field.param.as_bytes())
                ),
            });
            columns.push(column);
        }
        let spell = |piece: &Piece| match piece {
            Piece::Text(text) => (*text).to_owned(),
            Piece::Columns => columns.join(", "),
            Piece::Values => stored.join(", "),
            Piece::Assignments { if_none } if columns.is_empty() => (*if_none).to_owned(),
            Piece::Assignments { .. } => {
                let pairs = columns.iter().zip(&stored);
                let assignments: Vec<_> = pairs
                    .map(|(column, value)| format!("{column} = {value}"))
                    .collect();
                assignments.join(", ")
            }
        };
        self.sql = pieces.iter().map(spell).collect::<String>().into();
        self
    }
}

/// The 422 for a field that someone else has changed, if that is what SQLite's `message` says.
pub(crate) fn clash_in<'a>(
    message: &str,
    mut fields: impl Iterator<Item = &'a FieldInfo>,
) -> Option<Error> {
    // Skip the SQL that follows the message, since the SQL contains the marker of every field.
    let own = message.split(", in: ").next()?;
    let (name, _) = own.split_once(CLASH)?.1.split_once('_')?;
    let field = fields.find(|field| hex(field.param.as_bytes()) == name)?;
    Some(changed_meanwhile(field.param).with_cause(own))
}

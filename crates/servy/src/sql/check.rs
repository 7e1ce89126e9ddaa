//! Compares a struct with columns. All of it runs in the compiler, in the constants that `sql!` writes.

#![allow(missing_docs)]

use super::record::Record;
use super::row::typed::Row;
use super::types::{Class, Kind, Presence, SqlType};

pub struct ColumnInfo {
    pub name: &'static str,
    pub kind: Kind,
    pub is_nullable: bool,
    /// An insert must give it a value.
    pub is_required: bool,
}

#[derive(Clone, Copy)]
pub enum Shape {
    ByName(&'static [FieldInfo]),
    ByPlace(&'static [FieldInfo]),
}

pub struct FieldInfo {
    /// As an error names it.
    described: &'static str,
    pub(crate) column: &'static str,
    pub(crate) param: &'static str,
    kind: Kind,
    is_optional: bool,
    is_bindable: bool,
    flattened: Option<Shape>,
}

impl FieldInfo {
    pub const fn of<T: SqlType>(described: &'static str, column: &'static str) -> Self {
        Self {
            described,
            column,
            param: column,
            kind: <T::Class as Class>::KIND,
            is_optional: <T::Presence as Presence>::IS_OPTIONAL,
            is_bindable: <T::Class as Class>::IS_BINDABLE,
            flattened: None,
        }
    }

    pub const fn flattened<T: Row>() -> Self {
        Self {
            flattened: Some(T::SHAPE),
            ..Self::of::<u8>("", "")
        }
    }

    pub const fn with_param(self, param: &'static str) -> Self {
        Self { param, ..self }
    }
}

/// An error message, which is empty if there is no error. It is a fixed buffer, since a constant cannot build a `String`.
pub struct Fault {
    bytes: [u8; 600],
    length: usize,
}

impl Fault {
    const NONE: Self = Self {
        bytes: [0; 600],
        length: 0,
    };

    /// A part that does not fit is left out.
    const fn and(mut self, parts: &[&str]) -> Self {
        let mut index = 0;
        while index < parts.len() {
            let part = parts[index].as_bytes();
            let (_, free) = self.bytes.split_at_mut(self.length);
            if let Some((room, _)) = free.split_at_mut_checked(part.len()) {
                room.copy_from_slice(part);
                self.length += part.len();
            }
            index += 1;
        }
        self
    }

    const fn new(parts: &[&str]) -> Self {
        Self::NONE.and(parts)
    }

    const fn and_names_of(mut self, mut columns: &[ColumnInfo]) -> Self {
        while let [column, rest @ ..] = columns {
            self = self.and(&[column.name, if rest.is_empty() { "" } else { ", " }]);
            columns = rest;
        }
        self
    }

    pub const fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.length).0) {
            Ok(text) => text,
            Err(_) => "",
        }
    }
}

/// The first reason why these columns cannot be read into a row of this shape.
pub const fn check_row(shape: Shape, columns: &[ColumnInfo]) -> Fault {
    let (Shape::ByName(fields) | Shape::ByPlace(fields)) = shape;
    let is_by_place = matches!(shape, Shape::ByPlace(_));
    if is_by_place && fields.len() != columns.len() {
        return Fault::new(&["the row's type needs one value for each column. The query gives: "])
            .and_names_of(columns);
    }
    let mut index = 0;
    while index < fields.len() {
        let field = &fields[index];
        let fault = if let Some(inner @ Shape::ByName(_)) = field.flattened {
            check_row(inner, columns)
        } else if field.flattened.is_some() {
            Fault::new(&["#[row(flatten)] is for a struct with named fields"])
        } else if is_by_place {
            check_read(field, &columns[index])
        } else if let Some(column) = find(columns, field.column) {
            check_read(field, column)
        } else {
            Fault::new(&[
                field.described,
                " has no column `",
                field.column,
                "`. The query gives: ",
            ])
            .and_names_of(columns)
        };
        if !fault.is_empty() {
            return fault;
        }
        index += 1;
    }
    Fault::NONE
}

const fn check_read(field: &FieldInfo, column: &ColumnInfo) -> Fault {
    let name = column.name;
    if matches!(column.kind, Kind::Unknown) {
        return Fault::new(&[
            "SQLite cannot tell the type of the column `",
            name,
            "`, for ",
            field.described,
            ". Annotate the column, as in AS \"",
            name,
            ": ",
            name_of(field.kind),
            "\"",
        ]);
    }
    if !holds(field.kind, column.kind) {
        return Fault::new(&[
            field.described,
            " cannot hold the column `",
            name,
            "`, which is ",
            name_of(column.kind),
        ]);
    }
    if column.is_nullable && !field.is_optional {
        return Fault::new(&[
            field.described,
            " is no `Option`, but the column `",
            name,
            "` can be NULL. If it never is, write AS \"",
            name,
            ": NOT NULL\"",
        ]);
    }
    Fault::NONE
}

/// The first reason why `T` cannot be stored in `table`. `columns` are those that the statement does not set by itself.
pub const fn check_record<T: Record>(
    table: &str,
    columns: &[ColumnInfo],
    is_insert: bool,
) -> Fault {
    if is_insert && T::IS_PARTIAL {
        return Fault::new(&["a partial struct can only update. Insert the whole one"]);
    }
    let mut fields = T::FIELDS;
    while let [field, rest @ ..] = fields {
        let fault = check_write(field, table, columns);
        if !fault.is_empty() {
            return fault;
        }
        fields = rest;
    }
    let mut columns = if is_insert { columns } else { &[] };
    while let [column, rest @ ..] = columns {
        if column.is_required && !has_field(T::FIELDS, column.name) {
            return Fault::new(&[
                "the column ",
                table,
                ".",
                column.name,
                " is NOT NULL and has no default, but neither the struct nor the query gives it a value",
            ]);
        }
        columns = rest;
    }
    Fault::NONE
}

const fn check_write(field: &FieldInfo, table: &str, columns: &[ColumnInfo]) -> Fault {
    let Some(column) = find(columns, field.column) else {
        return Fault::new(&[
            field.described,
            " has no column `",
            field.column,
            "` in the table ",
            table,
            ". These are left to set: ",
        ])
        .and_names_of(columns);
    };
    let reason = if !field.is_bindable {
        ", since SQL cannot compare it with other timestamps. Use `servy::sql::Timestamp`"
    } else if !holds(column.kind, field.kind) {
        let parts = [
            field.described,
            " cannot be stored in the column ",
            table,
            ".",
            column.name,
            ", which is ",
        ];
        return Fault::new(&parts).and(&[name_of(column.kind)]);
    } else if field.is_optional && !column.is_nullable {
        ", which is NOT NULL"
    } else {
        return Fault::NONE;
    };
    Fault::new(&[
        field.described,
        " cannot be stored in the column ",
        table,
        ".",
        column.name,
        reason,
    ])
}

const fn holds(container: Kind, content: Kind) -> bool {
    container as u8 == content as u8
        || matches!(
            (container, content),
            (Kind::Any, _) | (_, Kind::Any | Kind::Null) | (Kind::Real, Kind::Integer)
        )
}

const fn name_of(kind: Kind) -> &'static str {
    match kind {
        Kind::Integer => "INTEGER",
        Kind::Real => "REAL",
        Kind::Text => "TEXT",
        Kind::Blob => "BLOB",
        Kind::Any | Kind::Unknown | Kind::Null => "ANY",
    }
}

/// SQL's names match in any letter case.
const fn find<'a>(columns: &'a [ColumnInfo], name: &str) -> Option<&'a ColumnInfo> {
    let mut columns = columns;
    while let [column, rest @ ..] = columns {
        if column.name.eq_ignore_ascii_case(name) {
            return Some(column);
        }
        columns = rest;
    }
    None
}

const fn has_field(mut fields: &[FieldInfo], column: &str) -> bool {
    while let [field, rest @ ..] = fields {
        if field.column.eq_ignore_ascii_case(column) {
            return true;
        }
        fields = rest;
    }
    false
}

//! Infers the types of a statement's result columns, and finds the columns that its bound values are compared with or stored in.
//!
//! SQLite tells neither whether a result can be null nor what an expression gives, so both are worked out from the syntax tree.
//! Whatever is in doubt counts as nullable, and its kind as unknown.

mod catalog;
mod column;
mod expression;
mod functions;
mod scope;
mod select;
mod write;

pub use catalog::TableColumn;
pub use column::{Column, Kind};

use crate::schema::Schema;
use rusqlite::Connection;
use sqlite3_parser::ast::{Cmd, Expr};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

pub struct Types {
    pub columns: Vec<Column>,
    pub usages: Vec<Usage>,
}

/// One place where a bound value is compared with a column, is stored in one, or must otherwise have a certain type.
#[derive(Clone, Debug, PartialEq)]
pub struct Usage {
    /// The index of the value, from 0.
    pub value: usize,
    /// In words, such as `the column bears.name`.
    pub place: String,
    pub kind: Kind,
    pub is_stored: bool,
    pub takes_null: bool,
}

impl Schema {
    /// Infers the statement's types. `statement` must have passed [`check`](Self::check), and each of its parameters must have a number.
    pub fn types(&self, statement: &str) -> Result<Types, String> {
        let names = self.0.run(statement, |prepared, _| {
            Ok(Vec::from_iter(prepared.column_names().map(str::to_owned)))
        })?;
        let mut inference = Inference {
            connection: &self.0.connection,
            common_tables: Vec::new(),
            usages: Vec::new(),
        };
        let mut columns = inference.parse_and_infer(statement)?;
        if columns.len() != names.len() {
            return Err("Servy cannot work out the columns of this statement. Define each common table before its use, or leave out the row's type".into());
        }
        for (column, name) in columns.iter_mut().zip(names) {
            column.name = name;
        }
        Ok(Types {
            columns,
            usages: inference.usages,
        })
    }

    /// The columns of a table that a statement can set.
    pub fn writable_columns(&self, table: &str) -> Vec<TableColumn> {
        let mut columns = catalog::columns_of(&self.0.connection, table);
        columns.retain(|column| column.is_writable);
        columns
    }
}

struct Inference<'a> {
    connection: &'a Connection,
    /// The common tables of each `WITH` that is in force, the innermost last.
    common_tables: Vec<(String, Vec<Column>)>,
    usages: Vec<Usage>,
}

impl Inference<'_> {
    fn parse_and_infer(&mut self, statement: &str) -> Result<Vec<Column>, String> {
        let arena = Bump::new();
        let command = Parser::new(&arena, statement.as_bytes()).next();
        match command.map_err(|error| format!("Servy cannot read this statement: {error}"))? {
            Some(Cmd::Stmt(statement)) => Ok(self.statement(&statement)),
            _ => Ok(Vec::new()),
        }
    }

    /// If `expression` is a bound value, notes that it is compared with `column` or used in arithmetic with it.
    fn compare(&mut self, expression: &Expr, column: &Column) {
        if let Some(origin) = &column.origin {
            self.demand(expression, format!("the column {origin}"), column.kind);
        }
    }

    fn demand(&mut self, expression: &Expr, place: String, kind: Kind) {
        if let Some(value) = value_in(expression) {
            self.add_usage(Usage {
                value,
                place,
                kind,
                is_stored: false,
                takes_null: true,
            });
        }
    }

    fn add_usage(&mut self, usage: Usage) {
        if !self.usages.contains(&usage) {
            self.usages.push(usage);
        }
    }
}

/// The index of the bound value, if the expression is just that value.
fn value_in(expression: &Expr) -> Option<usize> {
    match expression {
        Expr::Variable(name) => name
            .trim_start_matches('?')
            .parse::<usize>()
            .ok()?
            .checked_sub(1),
        Expr::Collate(inner, _) => value_in(inner),
        Expr::Parenthesized(items) if items.len() == 1 => value_in(&items[0]),
        _ => None,
    }
}

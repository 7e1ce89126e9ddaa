//! Whole statements, and the values that they store.

use super::catalog::{self, TableColumn};
use super::scope::Scope;
use super::{Column, Inference, Usage, value_in};
use crate::tokens::{is_any, unquoted};
use sqlite3_parser::ast::{
    Expr, InsertBody, Name, OneSelect, QualifiedName, ResultColumn, Select, Set, Stmt, Upsert,
    UpsertDo,
};

impl Inference<'_> {
    pub(super) fn statement(&mut self, statement: &Stmt) -> Vec<Column> {
        let empty = Scope::default();
        let (table, returning) = match statement {
            Stmt::Select(select) | Stmt::CreateView { select, .. } => {
                return self.select(select, &empty);
            }
            Stmt::Insert {
                with,
                tbl_name,
                columns,
                body,
                returning,
                ..
            } => {
                self.define(with, &empty);
                if let InsertBody::Select(rows, upsert) = body {
                    self.insert(tbl_name, columns.as_ref().map(|names| &names[..]), rows);
                    self.upserts(tbl_name, *upsert);
                }
                (tbl_name, returning)
            }
            Stmt::Update {
                with,
                tbl_name,
                sets,
                from,
                where_clause,
                returning,
                limit,
                ..
            } => {
                self.define(with, &empty);
                let mut scope = self.target(tbl_name);
                if let Some(from) = from {
                    self.from(from, &mut scope);
                }
                self.assign(tbl_name, sets, &scope);
                self.expressions(where_clause.as_slice(), &scope);
                self.limit(*limit, &scope);
                (tbl_name, returning)
            }
            Stmt::Delete {
                with,
                tbl_name,
                where_clause,
                returning,
                limit,
                ..
            } => {
                self.define(with, &empty);
                let scope = self.target(tbl_name);
                self.expressions(where_clause.as_slice(), &scope);
                self.limit(*limit, &scope);
                (tbl_name, returning)
            }
            _ => return Vec::new(),
        };
        // `RETURNING` knows the table by its own name, whatever its alias.
        let scope = Scope {
            sources: vec![self.stored_source(unquoted(table.name.0))],
            ..empty
        };
        self.result_columns(returning.unwrap_or_default(), &scope)
    }

    fn target(&mut self, table: &QualifiedName) -> Scope<'static> {
        let mut source = self.stored_source(unquoted(table.name.0));
        if let Some(alias) = &table.alias {
            source.name = unquoted(alias.0);
        }
        Scope {
            sources: vec![source],
            ..Scope::default()
        }
    }

    fn insert(&mut self, table: &QualifiedName, names: Option<&[Name]>, rows: &Select) {
        self.select(rows, &Scope::default());
        let declared = catalog::columns_of(self.connection, &unquoted(table.name.0));
        let targets: Vec<_> = match names {
            Some(names) => names.iter().map(|name| find(&declared, name)).collect(),
            None => declared
                .iter()
                .filter(|column| column.is_writable)
                .map(Some)
                .collect(),
        };
        let rows: Vec<Vec<&Expr>> = match &rows.body.select {
            OneSelect::Values(rows) => rows.iter().map(|row| row.iter().collect()).collect(),
            // The expressions after a `*` are skipped, since their positions are not worked out.
            OneSelect::Select { columns, .. } => {
                let expressions = columns.iter().map_while(|column| match column {
                    ResultColumn::Expr(expression, _) => Some(expression),
                    _ => None,
                });
                vec![expressions.collect()]
            }
        };
        for (expression, target) in rows.iter().flat_map(|row| row.iter().zip(&targets)) {
            target.inspect(|target| self.store(expression, target, target.takes_null));
        }
    }

    fn upserts(&mut self, table: &QualifiedName, first: Option<&Upsert>) {
        for upsert in std::iter::successors(first, |upsert| upsert.next) {
            if let UpsertDo::Set { sets, where_clause } = &upsert.do_clause {
                let mut scope = self.target(table);
                let mut excluded = scope.sources[0].clone();
                excluded.name = "excluded".to_owned();
                scope.sources.push(excluded);
                self.assign(table, sets, &scope);
                self.expressions(where_clause.as_slice(), &scope);
            }
        }
    }

    fn assign(&mut self, table: &QualifiedName, sets: &[Set], scope: &Scope) {
        let declared = catalog::columns_of(self.connection, &unquoted(table.name.0));
        for set in sets {
            self.expression(&set.expr, scope);
            let expressions = match &set.expr {
                Expr::Parenthesized(items) => &items[..],
                single => std::slice::from_ref(single),
            };
            for (name, expression) in set.col_names.iter().zip(expressions) {
                find(&declared, name)
                    .inspect(|target| self.store(expression, target, target.column.is_nullable));
            }
        }
    }

    fn store(&mut self, expression: &Expr, target: &TableColumn, takes_null: bool) {
        if let Some(value) = value_in(expression) {
            self.add_usage(Usage {
                value,
                place: format!(
                    "the column {}",
                    target.column.origin.as_deref().unwrap_or_default()
                ),
                kind: target.column.kind,
                is_stored: true,
                takes_null,
            });
        } else if let Expr::FunctionCall {
            name,
            args: Some(arguments),
            ..
        } = expression
        {
            let alternatives = match &*name.0.to_ascii_lowercase() {
                "coalesce" | "ifnull" => arguments,
                "iif" if arguments.len() == 3 => &arguments[1..],
                _ => return,
            };
            for alternative in alternatives {
                self.store(alternative, target, true);
            }
        }
    }
}

fn find<'a>(columns: &'a [TableColumn], name: &Name) -> Option<&'a TableColumn> {
    let name = unquoted(name.0);
    columns
        .iter()
        .find(|declared| is_any(&name, &[&declared.column.name]))
}

//! What the macros have learned about each table and view: its scope, the tables that it reads, and the side effects of a write to it.

use super::scope::ScopeId;
use super::{Migrations, Query};
use crate::{Error, Result};
use servy_sql::writes::{Write, is_about_rows, named_tables};

/// A table or a view, as the macros write it. Names are in lower case.
#[allow(missing_docs)]
#[derive(Debug)]
pub struct Relation {
    pub name: &'static str,
    /// Empty unless it is a scoped table.
    pub scope_column: &'static str,
    /// Whether scoped rows can be reached through it.
    pub is_guarded: bool,
    /// The tables whose rows it shows.
    pub reads: &'static [&'static str],
    /// The side effects of each kind of write, indexed by `Event`.
    pub effects: &'static [WriteEffect; 4],
}

/// What one kind of write to a table sets off.
#[derive(Debug)]
pub struct WriteEffect {
    /// The other tables that it may change.
    pub changes: &'static [&'static str],
    /// Whether it may reach the rows of any scope.
    pub crosses_scopes: bool,
}

/// A table that a query reads or changes.
#[derive(Clone)]
pub(crate) struct TableUse {
    pub(crate) table: &'static str,
    /// `None` for a shared table, and where the rows of any scope are concerned.
    pub(crate) scope: Option<ScopeId>,
    pub(crate) is_scoped: bool,
}

impl Migrations {
    pub(crate) fn relation(&self, name: &str) -> Option<&'static Relation> {
        let mut relations = self.relations.iter();
        relations.find(|relation| relation.name.eq_ignore_ascii_case(name))
    }

    fn named_in(&self, sql: &str) -> impl Iterator<Item = &'static Relation> {
        let names = named_tables(sql).into_iter();
        names.filter_map(|name| self.relation(&name))
    }

    /// The parser that restricts a statement to its scope runs only at compile time. So SQL that is built at run time must not touch a
    /// scoped table at all.
    pub(super) fn refuse_scoped_tables(&self, sql: &str) -> Result<()> {
        if !is_about_rows(sql) {
            return Err(Error::internal(format_args!(
                "Query::new cannot use or change a schema that has scopes. Use Query::across_scopes, in: {sql}"
            )));
        }
        let mut named = self.named_in(sql);
        let crossing = || {
            let write = Write::of(sql)?;
            let relation = self.relation(&write.table)?;
            let mut events = write.events.into_iter();
            let crosses = events.any(|event| relation.effects[event as usize].crosses_scopes);
            crosses.then_some(relation)
        };
        match named.find(|relation| relation.is_guarded).or_else(crossing) {
            None => Ok(()),
            Some(Relation { name, .. }) => Err(Error::internal(format_args!(
                "Query::new cannot use {name}, which leads to scoped rows. Write the query with sql!, or else use \
                 Query::across_scopes, in: {sql}"
            ))),
        }
    }

    pub(crate) fn read_by(&self, query: &Query) -> Vec<TableUse> {
        let named = self.named_in(&query.sql);
        let tables = named.flat_map(|relation| relation.reads).copied();
        self.uses(tables.collect(), query.options.scope.as_ref())
    }

    pub(crate) fn changed_by(&self, query: &Query) -> Vec<TableUse> {
        let Some(write) = Write::of(&query.sql) else {
            return Vec::new();
        };
        let Some(target) = self.relation(&write.table) else {
            return Vec::new();
        };
        let mut tables = vec![target.name];
        let mut scope = query.options.scope.as_ref();
        for event in write.events {
            let effect = &target.effects[event as usize];
            tables.extend(effect.changes);
            scope.take_if(|_| effect.crosses_scopes);
        }
        self.uses(tables, scope)
    }

    fn uses(&self, mut tables: Vec<&'static str>, scope: Option<&ScopeId>) -> Vec<TableUse> {
        tables.sort_unstable();
        tables.dedup();
        let describe = |table| {
            let is_scoped = self.scope_column(table).is_some();
            TableUse {
                table,
                scope: scope.filter(|_| is_scoped).cloned(),
                is_scoped,
            }
        };
        tables.into_iter().map(describe).collect()
    }

    pub(super) fn scope_column(&self, table: &str) -> Option<&'static str> {
        Some(self.relation(table)?.scope_column).filter(|column| !column.is_empty())
    }
}

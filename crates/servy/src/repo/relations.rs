//! What the compiler has found out about each table and view: its scope, what it reads, and what a write to it sets off.

use super::scope::ScopeId;
use super::{Migrations, Query};
use crate::{Error, Result};
use servy_sql::writes::{Write, possible_tables};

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
    /// For each `Event`: the other tables that it may change, and whether it reaches the rows of any scope.
    pub effects: &'static [(&'static [&'static str], bool); 4],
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

    /// The parser that keeps a statement in its scope is in the compiler alone. So SQL that is built at run time may have nothing to
    /// do with a scoped table.
    pub(super) fn refuse_scoped_tables(&self, sql: &str) -> Result<()> {
        let mut named = possible_tables(sql).filter_map(|name| self.relation(&name));
        let crossing = || {
            let write = Write::of(sql)?;
            let relation = self.relation(&write.table)?;
            let mut events = write.events.into_iter();
            let crosses = events.any(|event| relation.effects[event as usize].1);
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
        let named = possible_tables(&query.sql).filter_map(|name| self.relation(&name));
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
            let (changes, crosses_scopes) = target.effects[event as usize];
            tables.extend(changes);
            scope.take_if(|_| crosses_scopes);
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

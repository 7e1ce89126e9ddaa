//! The tables that an expression can name.

use super::{Column, Kind};
use crate::tokens::is_any;

/// A table, a view or a subquery in `FROM`.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) columns: Vec<Column>,
    /// A virtual table's hidden columns, and the rowid. No `*` has them.
    pub(super) hidden: Vec<Column>,
    /// The columns by which it was joined with `USING`, which a bare `*` has only once.
    pub(super) merged: Vec<String>,
}

impl Source {
    pub(super) fn new(name: String, columns: Vec<Column>) -> Self {
        Self {
            name,
            columns,
            hidden: Vec::new(),
            merged: Vec::new(),
        }
    }

    pub(super) fn add_rowid(&mut self) {
        self.hidden
            .extend(["rowid", "oid", "_rowid_"].map(|name| Column {
                name: name.to_owned(),
                origin: Some(format!("{}.rowid", self.name)),
                ..Column::computed(Kind::Integer, false)
            }));
    }

    /// For the side of an outer join that may have no row.
    pub(super) fn make_nullable(&mut self) {
        for column in self.columns.iter_mut().chain(&mut self.hidden) {
            column.is_nullable = true;
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        named(&self.columns, name).is_some()
    }
}

#[derive(Clone, Default)]
pub(super) struct Scope<'a> {
    pub(super) sources: Vec<Source>,
    pub(super) outer: Option<&'a Scope<'a>>,
    /// With `GROUP BY`, an aggregate has at least one row.
    pub(super) is_grouped: bool,
}

impl<'a> Scope<'a> {
    pub(super) fn within(outer: &'a Scope<'a>) -> Self {
        Self {
            outer: Some(outer),
            ..Self::default()
        }
    }

    pub(super) fn find(&self, table: Option<&str>, name: &str) -> Option<&Column> {
        let sources = || {
            self.sources
                .iter()
                .filter(move |source| table.is_none_or(|table| is_any(table, &[&source.name])))
        };
        sources()
            .find_map(|source| named(&source.columns, name))
            .or_else(|| sources().find_map(|source| named(&source.hidden, name)))
            .or_else(|| self.outer?.find(table, name))
    }

    /// What `*` or `table.*` stands for.
    pub(super) fn star(&self, table: Option<&str>) -> Vec<Column> {
        let mut columns = Vec::new();
        for source in &self.sources {
            let is_shown = |column: &&Column| match table {
                Some(table) => is_any(table, &[&source.name]),
                None => !source
                    .merged
                    .iter()
                    .any(|name| is_any(name, &[&column.name])),
            };
            columns.extend(source.columns.iter().filter(is_shown).cloned());
        }
        columns
    }
}

fn named<'a>(columns: &'a [Column], name: &str) -> Option<&'a Column> {
    columns.iter().find(|column| is_any(name, &[&column.name]))
}

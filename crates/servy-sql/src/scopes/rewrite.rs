//! Adds to a statement what a careful programmer would: a condition for each scoped table, and the scope's column in an insert.

use super::catalog::Kind;
use super::syntax::{Condition, Source, Syntax};
use super::tables::is_rowid;
use super::{ScopedTable, Scopes};
use crate::tokens::quoted;
use crate::writes::{Event, Write};
use std::collections::BTreeSet;

pub(super) struct Rewriter<'a> {
    scopes: &'a Scopes,
    /// Such as `?3`.
    parameter: String,
    /// What is put before the name of each table that has been limited.
    qualifier: &'a str,
    /// The views that are being inlined, the innermost last.
    views: Vec<String>,
    /// The scopes of the tables that it has limited.
    pub(super) met: BTreeSet<&'a str>,
}

/// The changes to one statement or view.
struct Edits<'a> {
    syntax: &'a Syntax<'a>,
    /// What stands in place of each token.
    words: Vec<String>,
    conditions: Vec<(Condition, Vec<String>)>,
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(scopes: &'a Scopes, parameter: usize, qualifier: &'a str) -> Self {
        Self {
            scopes,
            parameter: format!("?{parameter}"),
            qualifier,
            views: Vec::new(),
            met: BTreeSet::new(),
        }
    }

    pub(super) fn rewrite(&mut self, sql: &str) -> Result<String, String> {
        let syntax = &Syntax::of(sql);
        let view = self.views.last().cloned();
        self.scopes.check_names(syntax, view.as_deref())?;
        let mut edits = Edits::new(syntax);
        for source in syntax.sources() {
            let name = syntax.name(source.name);
            if let Some(table) = self.meet(&name) {
                self.limit_source(&mut edits, &source, table)?;
            } else if self.scopes.guarded.contains(&name) && view.as_ref() != Some(&name) {
                edits.words[source.name] = self.inline_view(&name)?;
                edits.give_alias(&source);
            }
        }
        match Write::of(sql).filter(|write| self.scopes.guarded.contains(&write.table)) {
            Some(write) => self.limit_write(&mut edits, &write)?,
            None => edits.add_conditions(),
        }
        Ok(edits.into_sql())
    }

    fn meet(&mut self, name: &str) -> Option<&'a ScopedTable> {
        let table = self.scopes.tables.get(name)?;
        self.met.insert(&table.scope);
        Some(table)
    }

    fn is_in_scope(&self, alias: &str, table: &ScopedTable) -> String {
        format!("{alias}.{} = {}", quoted(&table.column), self.parameter)
    }

    fn limit_source(
        &self,
        edits: &mut Edits,
        source: &Source,
        table: &ScopedTable,
    ) -> Result<(), String> {
        let syntax = edits.syntax;
        let alias = quoted(&syntax.name(source.known_as()));
        let term = self.is_in_scope(&alias, table);
        edits.prepend(source.name, self.qualifier);
        edits.give_alias(source);
        if let Some(condition) = &source.condition {
            edits.require(condition.clone(), term);
            return Ok(());
        }
        // The table becomes a subquery, which has no rowid. `rowid` would then refer to a table further out.
        if syntax.all().any(|place| is_rowid(&syntax.name(place))) {
            return Err(format!(
                "it uses a rowid, and has {} in a RIGHT or FULL JOIN, in a LEFT JOIN with no ON, or in parentheses. Use the \
                 table's own key",
                syntax.name(source.name)
            ));
        }
        edits.prepend(source.name, "(SELECT * FROM ");
        edits.words[source.end - 1] += &format!(" WHERE {term}) AS {alias}");
        Ok(())
    }

    /// The view's own `SELECT`, limited in turn. SQLite treats a view as just such a subquery.
    fn inline_view(&mut self, name: &str) -> Result<String, String> {
        let relation = self.scopes.catalog.relations.get(name);
        let view = relation.filter(|relation| relation.kind == Kind::View);
        let view = Syntax::of(
            &view
                .ok_or(format!("{name} has the data of all scopes"))?
                .sql,
        );
        let keyword = view.find(0, |place| view.is(place, &["as"]));
        if self.views.iter().any(|outer| outer == name) {
            return Err(format!("{name} is defined by itself"));
        }
        self.views.push(name.to_owned());
        let select = self.rewrite(view.text_from(keyword + 1));
        self.views.pop();
        let select = select.map_err(|cause| format!("in the view {name}, {cause}"))?;
        let columns = view.find(0, |place| view.word(place) == "(");
        if columns > keyword {
            return Ok(format!("({select})"));
        }
        let columns: String = view.inside(columns).map(|it| view.word(it)).collect();
        let name = quoted(name);
        Ok(format!(
            "(WITH {name}({columns}) AS NOT MATERIALIZED ({select}) SELECT * FROM {name})"
        ))
    }

    fn limit_write(&mut self, edits: &mut Edits, write: &Write) -> Result<(), String> {
        let syntax = edits.syntax;
        let name = &write.table;
        let is_plain = self.scopes.catalog.kind(name) == Some(Kind::Table);
        let table = self.meet(name).filter(|_| is_plain).ok_or(format!(
            "it writes to {name}, which is a view or a virtual table. Write to the table behind it"
        ))?;
        if write.events.contains(&Event::Replace) {
            return Err(
                "REPLACE deletes whichever row is in its way. Write INSERT … ON CONFLICT DO UPDATE"
                    .to_owned(),
            );
        }
        let target = syntax.target(write);
        let is_insert = write.events[0] == Event::Insert;
        let mut stored = syntax.assigned_columns();
        if is_insert && syntax.word(target.end) == "(" {
            stored.extend(syntax.names_inside(target.end));
        }
        if let Some(column) = stored.iter().find(|it| table.is_scope_column(it)) {
            return Err(format!(
                "it sets {name}.{column}, which Servy sets to the scope. Leave that column out"
            ));
        }

        edits.prepend(target.name, self.qualifier);
        if !is_insert {
            let alias = quoted(&syntax.name(target.known_as()));
            edits.require(
                syntax.where_after(target.end),
                self.is_in_scope(&alias, table),
            );
            edits.add_conditions();
            return Ok(());
        }
        for set in syntax.sets() {
            let term = format!("{} = {}", quoted(&table.column), self.parameter);
            edits.require(syntax.where_after(set), term);
        }
        edits.add_conditions();
        self.store_scope(edits, &target, table)
    }

    fn store_scope(
        &self,
        edits: &mut Edits,
        target: &Source,
        table: &ScopedTable,
    ) -> Result<(), String> {
        let syntax = edits.syntax;
        let column = quoted(&table.column);
        let parameter = &self.parameter;
        let start = target.end;
        match syntax.word(start) {
            "(" => edits.words[start] += &format!("{column}, "),
            "{" => {
                let record = syntax.word(start + 1);
                edits.prepend(start, &format!("({column}, "));
                edits.words[start + 2] += &format!(") VALUES ({parameter}, {{{record}}})");
                return Ok(());
            }
            _ if syntax.is(start, &["default"]) => {
                edits.words[start] = format!("({column})");
                edits.words[start + 1] += &format!(" ({parameter})");
                return Ok(());
            }
            _ => return Err("its INSERT must name its columns".to_owned()),
        }
        let body = syntax.after(start);
        let end = syntax.find(body, |place| {
            syntax.starts_upsert(place) || syntax.is(place, &["returning"])
        });
        let rows = syntax.split(body + 1..end, &[","]);
        let is_row = |row: &std::ops::Range<usize>| syntax.after(row.start) == row.end;
        if syntax.is(body, &["values"]) && rows.iter().all(is_row) {
            for row in rows {
                edits.words[row.start] += &format!("{parameter}, ");
            }
        } else {
            edits.prepend(body, &format!("SELECT {parameter}, * FROM ("));
            // Without a `WHERE`, SQLite would take an upsert's `ON` for a join's.
            edits.words[end - 1] += ") WHERE 1";
        }
        Ok(())
    }
}

impl<'a> Edits<'a> {
    fn new(syntax: &'a Syntax<'a>) -> Self {
        Self {
            syntax,
            words: syntax.all().map(|it| syntax.word(it).to_owned()).collect(),
            conditions: Vec::new(),
        }
    }

    /// With a space before it, since `FROM"bears"` has none.
    fn prepend(&mut self, place: usize, text: &str) {
        let is_joined = place > 0 && {
            let (at, word) = self.syntax.words[place - 1];
            at + word.len() == self.syntax.words[place].0
        };
        let gap = if is_joined { " " } else { "" };
        self.words[place].insert_str(0, &[gap, text].concat());
    }

    /// Gives a table without an alias its own name as one. If the table did have an alias that the rewriter overlooked, its name in a
    /// condition could refer to another table further out. The second alias turns that mistake into a syntax error.
    fn give_alias(&mut self, source: &Source) {
        if source.alias.is_none() {
            let alias = quoted(&self.syntax.name(source.name));
            self.words[source.name_end - 1] += &format!(" AS {alias}");
        }
    }

    fn require(&mut self, condition: Condition, term: String) {
        match self
            .conditions
            .iter_mut()
            .find(|(own, _)| *own == condition)
        {
            Some((_, terms)) => terms.push(term),
            None => self.conditions.push((condition, vec![term])),
        }
    }

    fn add_conditions(&mut self) {
        // An `ON` and a `WHERE` can end at one token, and then the `ON` is first.
        self.conditions.sort_by_key(|(it, _)| it.keyword != "ON");
        for (Condition { keyword, words }, terms) in std::mem::take(&mut self.conditions) {
            let terms = terms.join(" AND ");
            if words.is_empty() {
                self.words[words.end - 1] += &format!(" {keyword} {terms} ");
            } else {
                self.words[words.start] += &format!(" {terms} AND (");
                self.words[words.end - 1] += ")";
            }
        }
    }

    /// The text between the tokens is kept, since SQLite names an unaliased result column after its exact text.
    fn into_sql(self) -> String {
        let mut sql = String::new();
        let mut copied = 0;
        for ((at, written), word) in self.syntax.words.iter().zip(&self.words) {
            sql.extend([&self.syntax.sql[copied..*at], word]);
            copied = at + written.len();
        }
        sql
    }
}

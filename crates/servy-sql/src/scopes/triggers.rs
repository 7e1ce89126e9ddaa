//! Proves that a trigger on a scoped table stays in the scope of the row that set it off. A trigger cannot be rewritten, so each of its
//! statements must state the scope's condition itself.

use super::catalog::{Kind, Trigger};
use super::syntax::{Source, Syntax};
use super::tables::is_rowid;
use super::{ScopedTable, Scopes};
use crate::writes::{Event, Write};
use std::ops::Range;

struct Statement<'a> {
    scopes: &'a Scopes,
    trigger: &'a Trigger,
    /// The table that the trigger is on.
    owner: &'a ScopedTable,
    syntax: Syntax<'a>,
}

impl Scopes {
    pub(super) fn check_triggers(&self, guards: &[String]) -> Result<(), String> {
        for trigger in &self.catalog.triggers {
            let name = &trigger.name;
            let is_guard =
                |other: &Trigger| other.table == trigger.table && guards.contains(&other.name);
            if trigger.may_skip_later_triggers() && self.catalog.triggers.iter().any(is_guard) {
                return Err(format!(
                    "the trigger {name} has RAISE(IGNORE), which would skip the triggers that guard the foreign keys of {}",
                    trigger.table
                ));
            }
            let is_exempt = guards.contains(name) || self.trusted_triggers.contains(name);
            let Some(owner) = self.tables.get(&trigger.table).filter(|_| !is_exempt) else {
                continue;
            };
            for sql in &trigger.statements {
                let statement = Statement {
                    scopes: self,
                    trigger,
                    owner,
                    syntax: Syntax::of(sql),
                };
                statement.check().map_err(|cause| {
                    format!(
                        "the trigger {name} may leave its row's scope: {cause}. Replace the trigger in a new migration. If it is \
                         meant to work across scopes, add the line `across_scopes trigger {name}`"
                    )
                })?;
            }
        }
        Ok(())
    }
}

impl Trigger {
    /// Whether this is an `AFTER` trigger with `RAISE(IGNORE)`, which skips the later triggers although the row stays stored.
    fn may_skip_later_triggers(&self) -> bool {
        let syntax = Syntax::of(&self.sql);
        let ignores = |place| syntax.is(place, &["raise"]) && syntax.is(place + 2, &["ignore"]);
        self.is_after && syntax.all().any(ignores)
    }
}

impl Statement<'_> {
    fn check(&self) -> Result<(), String> {
        let syntax = &self.syntax;
        self.scopes.check_names(syntax, None)?;
        let sources = syntax.sources();
        let after_subqueries = syntax.all().filter(|&place| syntax.is(place, &[")", "as"]));
        let aliases = sources
            .iter()
            .map(Source::known_as)
            .chain(after_subqueries.map(|it| it + 1));
        if aliases
            .map(|place| syntax.name(place))
            .any(|name| name == "new" || name == "old")
        {
            return Err("it calls something `new` or `old`".to_owned());
        }
        for source in sources {
            if self.scopes.guarded.contains(&syntax.name(source.name)) {
                self.check_condition(&source)?;
            }
        }
        let Some(write) = Write::of(syntax.sql) else {
            return Ok(());
        };
        let name = &write.table;
        let table = self.table(name)?;
        if write.events.contains(&Event::Replace) {
            return Err(format!("it has REPLACE on {name}"));
        }
        let is_virtual = self.scopes.catalog.kind(name) == Some(Kind::Virtual);
        let moves =
            |column: &String| table.is_scope_column(column) || is_virtual && is_rowid(column);
        if let Some(column) = syntax.assigned_columns().into_iter().find(moves) {
            return Err(format!("it sets {name}.{column}"));
        }
        let target = syntax.target(&write);
        match write.events[0] {
            Event::Insert => self.check_insert(&target, table),
            _ => self.check_condition(&target),
        }
    }

    fn table(&self, name: &str) -> Result<&ScopedTable, String> {
        let scope = &self.owner.scope;
        let table = self.scopes.tables.get(name);
        let table = table.filter(|table| table.scope == *scope);
        table.ok_or(format!(
            "it uses {name}, which is no table of the scope {scope}"
        ))
    }

    /// One of the terms that `AND` joins must tie the table to the trigger's row.
    fn check_condition(&self, source: &Source) -> Result<(), String> {
        let syntax = &self.syntax;
        let name = syntax.name(source.name);
        let table = self.table(&name)?;
        let ties = |column: Range<usize>, value: Range<usize>| {
            let is_own = match column.len() {
                1 => !syntax.word(column.start).starts_with('\''),
                3 => {
                    syntax.name(column.start) == syntax.name(source.known_as())
                        && syntax.word(column.start + 1) == "."
                }
                _ => false,
            };
            let column = syntax.name(column.end.wrapping_sub(1));
            let is_same_row = name == self.trigger.table && table.is_key(&column)
                || is_rowid(&column) && self.indexes_own_rows(&name);
            is_own
                && (column == table.column && self.is_rows_scope(&value)
                    || is_same_row && self.is_rows_key(&value))
        };
        let is_tie = |term: Range<usize>| match &syntax.split(term, &["="])[..] {
            // `==` is two tokens, so splitting at `=` leaves an empty part in between.
            [left, between @ .., right] if between.iter().all(Range::is_empty) => {
                ties(left.clone(), right.clone()) || ties(right.clone(), left.clone())
            }
            _ => false,
        };
        let is_tied = source.condition.as_ref().is_some_and(|condition| {
            let terms = condition.words.start + 1..condition.words.end;
            // `BETWEEN` and `CASE` can hold an `AND` of their own, and `OR` binds less tightly than `AND`.
            let is_conjunction =
                syntax.split(terms.clone(), &["or", "between", "case"]) == [terms.clone()];
            is_conjunction && syntax.split(terms, &["and"]).into_iter().any(is_tie)
        });
        is_tied.then_some(()).ok_or(format!(
            "its WHERE for {name} lacks `AND {} = {}`, or has an OR, a BETWEEN or a CASE outside parentheses",
            table.column,
            self.rows_scope()
        ))
    }

    fn check_insert(&self, target: &Source, table: &ScopedTable) -> Result<(), String> {
        let syntax = &self.syntax;
        let name = syntax.name(target.name);
        let columns = match syntax.word(target.end) {
            "(" => syntax.names_inside(target.end),
            _ => Vec::new(),
        };
        let values = self.inserted_values(syntax.after(target.end));
        let value_of = |is_it: &dyn Fn(&str) -> bool| {
            let mut places = (0..columns.len()).filter(|&place| is_it(&columns[place]));
            let only = places.next().filter(|_| places.next().is_none());
            values.get(only?).filter(|_| values.len() == columns.len())
        };
        let scope = value_of(&|column| table.is_scope_column(column));
        if !scope.is_some_and(|value| self.is_rows_scope(value)) {
            return Err(format!(
                "its insert into {name} must name its columns, have one list of values, and store {} in {}",
                self.rows_scope(),
                table.column
            ));
        }
        if self.scopes.catalog.kind(&name) == Some(Kind::Virtual) {
            let has_key = value_of(&is_rowid).is_some_and(|value| self.is_rows_key(value));
            if !has_key || !self.indexes_own_rows(&name) {
                return Err(format!(
                    "{name} must be filled from one table, with that table's key as its rowid"
                ));
            }
            let command = value_of(&|column| column == name);
            let deletes_one =
                |value: &Range<usize>| value.len() == 1 && syntax.word(value.start) == "'delete'";
            if columns.contains(&name) && !command.is_some_and(deletes_one) {
                return Err(format!("it gives {name} another command than 'delete'"));
            }
        }
        for upsert in syntax.all().filter(|&place| syntax.starts_upsert(place)) {
            let action = syntax.find(upsert, |place| syntax.is(place, &["do"]));
            let is_tied = syntax.word(upsert + 2) == "("
                && syntax.names_inside(upsert + 2).contains(&table.column);
            if !is_tied && !syntax.is(action + 1, &["nothing"]) {
                return Err(format!("its ON CONFLICT (…) lacks {}", table.column));
            }
        }
        Ok(())
    }

    /// The expressions of `VALUES (…)` or of a lone `SELECT`. Empty for anything else.
    fn inserted_values(&self, body: usize) -> Vec<Range<usize>> {
        let syntax = &self.syntax;
        let compound = syntax.find(body, |it| syntax.is(it, &["union", "intersect", "except"]));
        if compound < syntax.words.len() {
            return Vec::new();
        }
        if syntax.is(body, &["select"]) {
            let end = syntax.find(body, |it| syntax.is(it, &["from", "where"]));
            return syntax.split(body + 1..end, &[","]);
        }
        let is_one_row = syntax.is(body, &["values"]) && syntax.word(syntax.after(body + 1)) != ",";
        match is_one_row {
            true => syntax.split(syntax.inside(body + 1), &[","]),
            false => Vec::new(),
        }
    }

    /// Whether `name` is a virtual table that is filled by the triggers of this trigger's table, and by no other triggers.
    fn indexes_own_rows(&self, name: &str) -> bool {
        let catalog = &self.scopes.catalog;
        let writes_to_it = |it: &&Trigger| it.writes().any(|write| write.table == name);
        let mut writers = catalog.triggers.iter().filter(writes_to_it);
        let inserts = |it: &Trigger| {
            it.writes()
                .any(|it| it.table == name && it.events[0] == Event::Insert)
        };
        catalog.kind(name) == Some(Kind::Virtual)
            && writers.clone().any(inserts)
            && writers.all(|writer| writer.table == self.trigger.table)
    }

    fn rows_scope(&self) -> String {
        let row = match self.trigger.event {
            Event::Delete => "old",
            _ => "new",
        };
        format!("{row}.{}", self.owner.column)
    }

    fn is_rows_scope(&self, value: &Range<usize>) -> bool {
        self.is_column_of(value, &["new", "old"], &self.owner.column)
    }

    /// Whether `value` is the key of the trigger's row. `new` counts only in an `AFTER` trigger, since before a row is stored, its new key
    /// may belong to another scope's row.
    fn is_rows_key(&self, value: &Range<usize>) -> bool {
        let rows: &[&str] = match self.trigger.is_after {
            true => &["new", "old"],
            false => &["old"],
        };
        let column = self.syntax.name(value.start + 2);
        self.owner.is_key(&column) && self.is_column_of(value, rows, &column)
    }

    fn is_column_of(&self, value: &Range<usize>, rows: &[&str], column: &str) -> bool {
        value.len() == 3
            && self.syntax.is(value.start, rows)
            && self.syntax.word(value.start + 1) == "."
            && self.syntax.name(value.start + 2) == column
    }
}

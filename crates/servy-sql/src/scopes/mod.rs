//! Scoped tables, whose rows each belong to one scope, such as a team. This module checks the rules for their schema, and rewrites a
//! statement so that it reaches the rows of only one scope. It also works out which tables a read depends on, and which tables a write may
//! change.

mod catalog;
mod declarations;
mod proof;
mod rewrite;
mod syntax;
mod tables;
mod triggers;

use crate::schema::Schema;
use crate::writes::{Event, Write, is_about_rows, named_tables};
use catalog::{Catalog, Kind};
use declarations::Declarations;
use proof::Proof;
use rewrite::Rewriter;
use std::collections::{BTreeMap, BTreeSet};
use syntax::Syntax;

/// SQLite's own tables that say something of the rows of all others.
const STATISTICS: [&str; 5] = [
    "sqlite_sequence",
    "sqlite_stat1",
    "sqlite_stat4",
    "pragma_foreign_key_check",
    "pragma_quick_check",
];

pub struct Scopes {
    catalog: Catalog,
    tables: BTreeMap<String, ScopedTable>,
    trusted_triggers: Vec<String>,
    /// Every name through which scoped rows can be reached: the scoped tables, the views that read them, and the names in `opaque`.
    guarded: BTreeSet<String>,
    /// The tables that hold data of all scopes in a form that no condition can limit, such as statistics and unscoped search indexes.
    opaque: BTreeSet<String>,
    /// `None` if no table is scoped.
    proof: Option<Proof>,
}

pub struct ScopedTable {
    pub scope: String,
    pub column: String,
    /// `None` in a virtual table, whose columns have no type.
    is_text: Option<bool>,
    /// Its primary key, if that is one column.
    key: Option<String>,
    /// It has no other primary key than its rowid.
    key_is_rowid: bool,
}

/// What the running program needs to know of a table or a view.
pub struct RelationInfo<'a> {
    pub name: &'a str,
    pub scoped: Option<&'a ScopedTable>,
    pub is_guarded: bool,
    /// The tables whose rows it shows.
    pub reads: Vec<String>,
    /// The effect of each kind of write, in the order of [`Event::ALL`].
    pub effects: [Effect; 4],
}

pub struct Effect {
    /// The other tables that it may change.
    pub changes: Vec<String>,
    pub crosses_scopes: bool,
}

impl Scopes {
    /// Checks the schema against `declared`, the text of `scopes.txt`. An error includes a line number if it is about one line of that
    /// file.
    pub fn new(schema: &mut Schema, declared: &str) -> Result<Self, (Option<usize>, String)> {
        let connection = &mut schema.0.connection;
        let general = |cause: String| (None, cause);
        let declared = Declarations::read(declared).map_err(|(line, cause)| (Some(line), cause))?;
        let mut scopes = Self {
            catalog: Catalog::of(connection).map_err(|error| general(error.to_string()))?,
            tables: BTreeMap::new(),
            trusted_triggers: declared.trusted_triggers,
            guarded: BTreeSet::new(),
            opaque: BTreeSet::new(),
            proof: None,
        };
        for declaration in &declared.tables {
            let at_line = |cause| (Some(declaration.line), cause);
            let table = ScopedTable::read(connection, &scopes.catalog, declaration);
            let table = table.map_err(at_line)?;
            let earlier = scopes.ids().get(&*table.scope).copied();
            if earlier.zip(table.is_text).is_some_and(|(a, b)| a != b) {
                let cause = format!(
                    "the columns of {} must all be INTEGER, or all TEXT",
                    table.scope
                );
                return Err(at_line(cause));
            }
            scopes.tables.insert(declaration.table.clone(), table);
        }
        if scopes.tables.is_empty() {
            return Ok(scopes);
        }
        let ids = scopes.ids();
        let mut tables = scopes.tables.values();
        if let Some(table) = tables.find(|table| !ids.contains_key(&*table.scope)) {
            return Err(general(format!("{} has only virtual tables", table.scope)));
        }
        scopes.find_guarded_names();
        let unique = scopes.check_unique_keys(connection, &declared.shared_keys);
        unique.map_err(general)?;
        let guards = scopes.check_foreign_keys().map_err(general)?;
        scopes.check_parent_keys(connection).map_err(general)?;
        scopes.check_triggers(&guards).map_err(general)?;
        let limitable = scopes.guarded.difference(&scopes.opaque);
        let proof = Proof::new(connection, limitable);
        scopes.proof = Some(proof.map_err(|error| general(error.to_string()))?);
        Ok(scopes)
    }

    /// Like [`ids`](Self::ids), for a schema that is refused, as far as its tables exist.
    pub fn declared_ids(schema: &Schema, declared: &str) -> BTreeMap<String, bool> {
        let connection = &schema.0.connection;
        let Ok(catalog) = Catalog::of(connection) else {
            return BTreeMap::new();
        };
        let lines = declared.lines().flat_map(Declarations::read);
        lines
            .flat_map(|line| line.tables)
            .flat_map(|declaration| ScopedTable::read(connection, &catalog, &declaration))
            .filter_map(|table| Some((table.scope, table.is_text?)))
            .collect()
    }

    fn find_guarded_names(&mut self) {
        self.opaque.extend(STATISTICS.map(str::to_owned));
        self.guarded.extend(self.tables.keys().cloned());
        self.guarded.extend(self.opaque.clone());
        loop {
            let is_reached = |(name, relation): &(&String, &catalog::Relation)| {
                let owner = name.rsplit_once('_').map_or("", |(owner, _)| owner);
                !self.guarded.contains(*name)
                    && match relation.kind {
                        Kind::Table => false,
                        Kind::Shadow => self.guarded.contains(owner),
                        Kind::View => self.is_named_in(&relation.sql),
                        Kind::Virtual => self.has_guarded_content(&relation.sql),
                    }
            };
            let Some((name, relation)) = self.catalog.relations.iter().find(is_reached) else {
                return;
            };
            self.guarded.insert(name.clone());
            if relation.kind != Kind::View {
                self.opaque.insert(name.clone());
            }
        }
    }

    fn is_named_in(&self, sql: &str) -> bool {
        named_tables(sql).iter().any(|it| self.guarded.contains(it))
    }

    /// Whether a virtual table takes its content from a guarded table, as in `fts5(title, content = tickets)` and `fts5vocab(search, row)`.
    fn has_guarded_content(&self, create: &str) -> bool {
        let syntax = Syntax::of(create);
        let is_vocabulary = syntax.all().any(|place| syntax.name(place) == "fts5vocab");
        let is_table = |place: &usize| is_vocabulary || *place > 0 && syntax.word(place - 1) == "=";
        let mut names = syntax.all().filter(is_table).map(|it| syntax.name(it));
        names.any(|name| self.guarded.contains(&name))
    }

    /// Refuses the ways to name a table that would get round a condition.
    ///
    /// `view` is the view whose `SELECT` this is. It may give its own name to a common table.
    fn check_names(&self, syntax: &Syntax, view: Option<&str>) -> Result<(), String> {
        if syntax.sql.contains('\0') {
            return Err("it has a NUL character, at which SQLite would stop reading".to_owned());
        }
        if let Some(name) = named_tables(syntax.sql)
            .iter()
            .find(|it| self.opaque.contains(*it))
        {
            return Err(format!(
                "{name} has the data of all scopes. If it is a search index, give it the scope's column, and a line in scopes.txt"
            ));
        }
        for place in syntax.all() {
            let next = syntax.name(place + 1);
            if syntax.name(place) == "main" && next == "." {
                return Err("it has `main.` before a name. Leave that out".to_owned());
            }
            if syntax.is(place, &["in"]) && self.guarded.contains(&next) {
                return Err(format!(
                    "it has `IN {next}`. Write IN (SELECT … FROM {next})"
                ));
            }
        }
        let mut names = syntax.common_tables().filter(|name| Some(&**name) != view);
        match names.find(|name| self.catalog.relations.contains_key(name)) {
            Some(name) => Err(format!(
                "its WITH hides the table {name}. Choose another name"
            )),
            None => Ok(()),
        }
    }

    /// Each scope's name, and whether its id is text.
    pub fn ids(&self) -> BTreeMap<&str, bool> {
        let tables = self.tables.values();
        tables
            .filter_map(|table| Some((table.scope.as_str(), table.is_text?)))
            .collect()
    }

    pub fn table(&self, name: &str) -> Option<&ScopedTable> {
        self.tables.get(&name.to_ascii_lowercase())
    }

    /// A quick test of whether the statement needs [`scope_of`](Self::scope_of). If it does not, the statement has no scope and breaks no
    /// rule.
    pub fn may_concern(&self, statement: &str) -> bool {
        // Any word that matches a guarded name counts. The proof decides later which of the words are tables.
        let syntax = Syntax::of(statement);
        let has_guarded_word = syntax
            .all()
            .any(|it| self.guarded.contains(&syntax.name(it)));
        self.proof.is_some()
            && (has_guarded_word
                || !is_about_rows(statement)
                || self.crossing_write(statement).is_some())
    }

    /// The scope that a statement must run in, if it has one. The error says why it cannot be kept in a scope.
    ///
    /// SQLite must have accepted `statement` already. `parameter` is the first parameter number that the statement does not use.
    pub fn scope_of(&self, statement: &str, parameter: usize) -> Result<Option<&str>, String> {
        if let Some(table) = self.crossing_write(statement) {
            return Err(format!(
                "its write to {table} reaches the rows of all scopes, through a trigger or a foreign key"
            ));
        }
        let Some(proof) = self.proof.as_ref().filter(|_| self.may_concern(statement)) else {
            return Ok(None);
        };
        if !is_about_rows(statement) {
            return Err("it is no SELECT, INSERT, UPDATE or DELETE".to_owned());
        }
        let mut rewriter = Rewriter::new(self, parameter, proof::QUALIFIER);
        proof.check(&rewriter.rewrite(statement)?)?;
        match Vec::from_iter(rewriter.met)[..] {
            [] => Ok(None),
            [scope] => Ok(Some(scope)),
            [first, second, ..] => Err(format!("it uses tables of both {first} and {second}")),
        }
    }

    /// Rewrites the statement to run in one scope, whose id is bound as `parameter`. The statement must have passed
    /// [`scope_of`](Self::scope_of), but may have `{name}` where that check saw a stand-in.
    pub fn limit(&self, statement: &str, parameter: usize) -> Result<String, String> {
        Rewriter::new(self, parameter, "").rewrite(statement)
    }

    /// If the statement writes to an unscoped table, and thereby sets off work on scoped rows, returns the name of that table.
    fn crossing_write(&self, statement: &str) -> Option<String> {
        let is_shared =
            |write: &Write| self.proof.is_some() && !self.tables.contains_key(&write.table);
        let write = Write::of(statement).filter(is_shared)?;
        let mut events = write.events.iter();
        let crosses = events.any(|event| self.effect(&write.table, *event).crosses_scopes);
        crosses.then_some(write.table)
    }

    fn effect(&self, table: &str, event: Event) -> Effect {
        let consequences = self.catalog.consequences(table, event);
        let mut fired = self
            .catalog
            .triggers
            .iter()
            .filter(|trigger| consequences.contains(&(trigger.table.clone(), trigger.event)));
        let mut changes = BTreeSet::from_iter(consequences.iter().map(|(name, _)| name.clone()));
        changes.remove(table);
        let crosses_scopes = match self.tables.contains_key(table) {
            true => fired.any(|trigger| self.trusted_triggers.contains(&trigger.name)),
            false => {
                changes.iter().any(|name| self.tables.contains_key(name))
                    || fired.any(|trigger| trigger.statements.iter().any(|it| self.is_named_in(it)))
            }
        };
        Effect {
            changes: Vec::from_iter(changes),
            crosses_scopes,
        }
    }

    pub fn relations(&self) -> Vec<RelationInfo<'_>> {
        let own = self.catalog.relations.iter();
        let own = own.filter(|(_, relation)| relation.kind != Kind::Shadow);
        let names: BTreeSet<&String> = own.map(|(name, _)| name).chain(&self.guarded).collect();
        names
            .into_iter()
            .map(|name| RelationInfo {
                name,
                scoped: self.tables.get(name),
                is_guarded: self.guarded.contains(name),
                reads: Vec::from_iter(self.catalog.tables_behind(name)),
                effects: Event::ALL.map(|event| self.effect(name, event)),
            })
            .collect()
    }
}

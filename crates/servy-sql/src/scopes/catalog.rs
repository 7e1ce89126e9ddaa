//! The tables, views, triggers and foreign keys of the migrated schema. All names are in lower case.

use super::syntax::Syntax;
use crate::tokens::statements;
use crate::writes::{Event, Write};
use rusqlite::{Connection, Result, Row};
use std::collections::{BTreeMap, BTreeSet};

const RELATIONS: &str = "
    SELECT lower(list.name), list.type, master.sql FROM pragma_table_list AS list JOIN sqlite_master AS master USING (name)
    WHERE list.schema = 'main' AND master.type IN ('table', 'view') AND list.name NOT GLOB 'sqlite_*'";

const TRIGGERS: &str =
    "SELECT lower(name), lower(tbl_name), sql FROM sqlite_master WHERE type = 'trigger'";

const FOREIGN_KEYS: &str = r#"
    SELECT id, lower("table"), lower("from"),
        lower(coalesce("to", (SELECT name FROM pragma_table_info(key."table") WHERE pk = key.seq + 1), '')), on_update, on_delete
    FROM pragma_foreign_key_list(?) AS key ORDER BY id, seq"#;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Table,
    View,
    Virtual,
    /// Where a virtual table keeps its data.
    Shadow,
}

pub(super) struct Relation {
    pub(super) kind: Kind,
    /// The statement that made it.
    pub(super) sql: String,
    pub(super) foreign_keys: Vec<ForeignKey>,
}

pub(super) struct ForeignKey {
    pub(super) parent: String,
    /// Each of the child's columns, with the parent's.
    pub(super) columns: Vec<(String, String)>,
    pub(super) on_update: String,
    pub(super) on_delete: String,
}

pub(super) struct Trigger {
    pub(super) name: String,
    pub(super) table: String,
    pub(super) sql: String,
    pub(super) event: Event,
    pub(super) is_after: bool,
    /// The trigger's `WHEN` condition as a `SELECT`, and then the statements of its body.
    pub(super) statements: Vec<String>,
}

pub(super) struct Catalog {
    pub(super) relations: BTreeMap<String, Relation>,
    pub(super) triggers: Vec<Trigger>,
}

impl Catalog {
    pub(super) fn of(connection: &Connection) -> Result<Self> {
        let read_relation = |row: &Row| {
            let name: String = row.get(0)?;
            let kind = match &*row.get::<_, String>(1)? {
                "view" => Kind::View,
                "virtual" => Kind::Virtual,
                "shadow" => Kind::Shadow,
                _ => Kind::Table,
            };
            let relation = Relation {
                kind,
                sql: row.get(2)?,
                foreign_keys: foreign_keys(connection, &name)?,
            };
            Ok((name, relation))
        };
        let read_trigger = |row: &Row| Ok(Trigger::read(row.get(0)?, row.get(1)?, row.get(2)?));
        let mut relations = connection.prepare(RELATIONS)?;
        let mut triggers = connection.prepare(TRIGGERS)?;
        Ok(Self {
            relations: relations
                .query_map([], read_relation)?
                .collect::<Result<_>>()?,
            triggers: triggers
                .query_map([], read_trigger)?
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn kind(&self, name: &str) -> Option<Kind> {
        Some(self.relations.get(name)?.kind)
    }

    /// The tables that a view reads, or just the table itself if `name` is a table.
    pub(super) fn tables_behind(&self, name: &str) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        let mut pending = vec![name.to_owned()];
        while let Some(name) = pending.pop() {
            let Some(relation) = self.relations.get(&name) else {
                continue;
            };
            if found.insert(name) && relation.kind == Kind::View {
                pending.extend(crate::writes::named_tables(&relation.sql));
            }
        }
        found.retain(|name| self.kind(name) != Some(Kind::View));
        found
    }

    /// The events that an event on a table may set off through triggers and foreign keys, including that event itself.
    pub(super) fn consequences(&self, table: &str, event: Event) -> BTreeSet<(String, Event)> {
        let mut found = BTreeSet::new();
        let mut pending = vec![(table.to_owned(), event)];
        while let Some((table, event)) = pending.pop() {
            if !found.contains(&(table.clone(), event)) {
                pending.extend(self.next_events(&table, event));
                found.insert((table, event));
            }
        }
        found
    }

    fn next_events(&self, table: &str, event: Event) -> Vec<(String, Event)> {
        let mut next = Vec::new();
        let replaces = self.relations.get(table).is_some_and(Relation::replaces);
        if event == Event::Replace || replaces {
            next.push((table.to_owned(), Event::Delete));
        }
        for trigger in self.triggers.iter().filter(|it| it.table == table) {
            for write in trigger.writes() {
                if event == Event::Replace {
                    next.push((write.table, event));
                } else if event == trigger.event {
                    next.extend(write.events.iter().map(|own| (write.table.clone(), *own)));
                }
            }
        }
        for (child, relation) in &self.relations {
            for key in relation.foreign_keys.iter().filter(|it| it.parent == table) {
                let action = match event {
                    Event::Update => &key.on_update,
                    Event::Delete => &key.on_delete,
                    Event::Insert | Event::Replace => continue,
                };
                match action.as_str() {
                    "CASCADE" => next.push((child.clone(), event)),
                    "SET NULL" | "SET DEFAULT" => next.push((child.clone(), Event::Update)),
                    _ => {}
                }
            }
        }
        next
    }
}

impl Relation {
    /// Whether one of its constraints says `ON CONFLICT REPLACE`.
    pub(super) fn replaces(&self) -> bool {
        let syntax = Syntax::of(&self.sql);
        let mut places = syntax.all();
        places.any(|place| syntax.is(place, &["conflict"]) && syntax.is(place + 1, &["replace"]))
    }
}

impl Trigger {
    fn read(name: String, table: String, sql: String) -> Self {
        let syntax = Syntax::of(&sql);
        let verb = syntax.find(0, |it| syntax.is(it, &["insert", "update", "delete"]));
        let event = match verb {
            _ if syntax.is(verb, &["insert"]) => Event::Insert,
            _ if syntax.is(verb, &["update"]) => Event::Update,
            _ => Event::Delete,
        };
        // A column may be named `begin`, but such a column is never followed by one of these verbs.
        let verbs = [
            "select", "with", "values", "insert", "replace", "update", "delete",
        ];
        let begin = syntax.find(verb, |it| {
            syntax.is(it, &["begin"]) && syntax.is(it + 1, &verbs)
        });
        let when = syntax.find(verb, |it| it == begin || syntax.is(it, &["when"]));
        let between = |start: usize, end: usize| {
            let text = syntax.text_from(start);
            &text[..text.len().saturating_sub(syntax.text_from(end).len())]
        };
        let condition = (when < begin).then(|| format!("SELECT {}", between(when + 1, begin)));
        let body = between(begin + 1, syntax.words.len() - 1);
        Self {
            event,
            is_after: verb > 3 && syntax.is(verb - 1, &["after"]),
            statements: condition
                .into_iter()
                .chain(statements(body).map(str::to_owned))
                .collect(),
            name,
            table,
            sql,
        }
    }

    pub(super) fn writes(&self) -> impl Iterator<Item = Write> {
        self.statements.iter().filter_map(|sql| Write::of(sql))
    }
}

fn foreign_keys(connection: &Connection, table: &str) -> Result<Vec<ForeignKey>> {
    let mut keys = BTreeMap::new();
    let mut statement = connection.prepare_cached(FOREIGN_KEYS)?;
    let mut rows = statement.query([table])?;
    while let Some(row) = rows.next()? {
        let key = keys.entry(row.get::<_, u32>(0)?).or_insert(ForeignKey {
            parent: row.get(1)?,
            columns: Vec::new(),
            on_update: row.get(4)?,
            on_delete: row.get(5)?,
        });
        key.columns.push((row.get(2)?, row.get(3)?));
    }
    Ok(keys.into_values().collect())
}

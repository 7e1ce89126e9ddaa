//! The application's tables, as far as a reading of its migrations tells.

use super::plan::Plan;
use anyhow::{Context, Result};
use servy_sql::tokens::{is_any, statements, tokens, unquoted};
use std::collections::BTreeSet;
use std::fs;

#[derive(Default)]
pub struct Tables {
    made: Vec<Table>,
    indexes: Vec<String>,
    virtual_tables: Vec<String>,
    last_number: u64,
}

pub struct Table {
    name: String,
    /// The name and the type of each.
    pub columns: Vec<(String, String)>,
    /// The one that made it, unless its columns have changed since.
    statement: Option<String>,
    references: Vec<Reference>,
}

/// A column that was made with `REFERENCES`.
pub struct Reference {
    pub column: String,
    parent: String,
    pub on_delete: OnDelete,
}

pub enum OnDelete {
    Clear,
    Cascade,
    Refuse,
}

impl Tables {
    pub fn read(plan: &Plan) -> Result<Self> {
        let folder = fs::read_dir(plan.root.join("migrations"))
            .context("the application has no folder migrations/")?;
        let names = folder
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .chain(plan.planned_in("migrations"));
        let numbered = |name: String| Some((name.split('_').next()?.parse::<u64>().ok()?, name));
        let mut files: Vec<_> = names
            .filter(|name| name.ends_with(".sql"))
            .filter_map(numbered)
            .collect();
        files.sort();
        files.dedup();
        let mut tables = Self::default();
        for (number, name) in files {
            statements(&plan.read(&format!("migrations/{name}"))?)
                .for_each(|statement| tables.follow(statement));
            tables.last_number = number;
        }
        Ok(tables)
    }

    fn follow(&mut self, statement: &str) {
        let mut words = words(statement);
        words.retain(|word| !is_any(word, &["if", "not", "exists", "column"]));
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        if let ["create", "index", name, ..] | ["create", "unique", "index", name, ..] = words[..] {
            self.indexes.push(name.to_owned());
        }
        if let ["create", "virtual", "table", name, ..] = words[..] {
            self.virtual_tables.push(name.to_owned());
        }
        let [verb, "table", name, change @ ..] = &words[..] else {
            return;
        };
        let place = self.made.iter().position(|table| table.name == *name);
        match (*verb, place) {
            ("create", None) => self.made.push(Table {
                name: (*name).to_owned(),
                columns: columns(statement),
                statement: Some(statement.to_owned()),
                references: references(statement),
            }),
            ("drop", Some(place)) => _ = self.made.remove(place),
            ("alter", Some(place)) => self.made[place].alter(change),
            _ => {}
        }
    }

    pub fn named(&self, name: &str) -> Option<&Table> {
        self.made.iter().find(|table| table.name == name)
    }

    pub fn indexes(&self) -> &[String] {
        &self.indexes
    }

    pub fn has_virtual_table(&self, name: &str) -> bool {
        self.virtual_tables.iter().any(|own| own == name)
    }

    /// Each with the name of the table that has it.
    pub fn references_to(&self, parent: &str) -> impl Iterator<Item = (&str, &Reference)> {
        let all = self.made.iter().flat_map(|table| {
            table
                .references
                .iter()
                .map(|reference| (&*table.name, reference))
        });
        all.filter(move |(_, reference)| reference.parent == parent)
    }

    pub fn next_number(&self) -> u64 {
        self.last_number.saturating_add(1)
    }
}

impl Table {
    fn alter(&mut self, change: &[&str]) {
        match *change {
            ["rename", "to", new, ..] => self.name = new.to_owned(),
            ["rename", old, "to", new, ..] => self
                .columns
                .iter_mut()
                .filter(|column| column.0 == old)
                .for_each(|it| it.0 = new.to_owned()),
            ["add", name, kind, ..] => self.columns.push((name.to_owned(), kind.to_owned())),
            ["drop", name, ..] => self.columns.retain(|column| column.0 != name),
            _ => {}
        }
        self.statement = None;
    }

    /// Whether `statement` would make it, whatever the layout and the comments. Once it is altered, only names and types count.
    pub fn fits(&self, statement: &str) -> bool {
        match &self.statement {
            Some(own) => words(own) == words(statement),
            None => BTreeSet::from_iter(&self.columns) == BTreeSet::from_iter(&columns(statement)),
        }
    }
}

fn words(sql: &str) -> Vec<String> {
    tokens(sql)
        .map(|(_, word)| unquoted(word).to_lowercase())
        .filter(|word| word != ";")
        .collect()
}

/// The words of each column and each constraint of a `CREATE TABLE`.
fn definitions(create: &str) -> Vec<Vec<String>> {
    let mut definitions: Vec<Vec<String>> = Vec::new();
    let mut depth = 0;
    for word in words(create) {
        depth += i32::from(word == "(") - i32::from(word == ")");
        if depth == 1 && is_any(&word, &["(", ","]) {
            definitions.push(Vec::new());
        } else if let Some(definition) = definitions.last_mut() {
            definition.push(word);
        }
    }
    definitions
}

fn columns(create: &str) -> Vec<(String, String)> {
    let name_and_type = |words: Vec<String>| {
        Some((
            words.first()?.clone(),
            words.get(1).cloned().unwrap_or_default(),
        ))
    };
    definitions(create)
        .into_iter()
        .filter_map(name_and_type)
        .collect()
}

fn references(create: &str) -> Vec<Reference> {
    let of_column = |words: Vec<String>| {
        let column = words
            .first()
            .filter(|first| !is_any(first, &["constraint", "foreign"]))?;
        let parent = words
            .iter()
            .skip_while(|word| *word != "references")
            .nth(1)?;
        let on_delete = match words
            .iter()
            .skip_while(|word| *word != "delete")
            .nth(1)
            .map(String::as_str)
        {
            Some("set") => OnDelete::Clear,
            Some("cascade") => OnDelete::Cascade,
            _ => OnDelete::Refuse,
        };
        Some(Reference {
            column: column.clone(),
            parent: parent.clone(),
            on_delete,
        })
    };
    definitions(create)
        .into_iter()
        .filter_map(of_column)
        .collect()
}

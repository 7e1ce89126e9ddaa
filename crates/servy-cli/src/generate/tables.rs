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
    last_number: u64,
}

pub struct Table {
    name: String,
    /// The name and the type of each.
    pub columns: Vec<(String, String)>,
    /// The one that made it, unless its columns have changed since.
    statement: Option<String>,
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
        if let ["create", "unique", "index", name, ..] = words[..] {
            self.indexes.push(name.to_owned());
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
            }),
            ("drop", Some(place)) => _ = self.made.remove(place),
            ("alter", Some(place)) => self.made[place].alter(change),
            _ => {}
        }
    }

    pub fn named(&self, name: &str) -> Option<&Table> {
        self.made.iter().find(|table| table.name == name)
    }

    pub fn has_unique_index(&self, name: &str) -> bool {
        self.indexes.iter().any(|own| own == name)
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

fn columns(create: &str) -> Vec<(String, String)> {
    let mut columns = Vec::new();
    let mut depth = 0;
    for three in words(create).windows(3) {
        depth += i32::from(three[0] == "(") - i32::from(three[0] == ")");
        if depth == 1 && is_any(&three[0], &["(", ","]) {
            columns.push((three[1].clone(), three[2].clone()));
        }
    }
    columns
}

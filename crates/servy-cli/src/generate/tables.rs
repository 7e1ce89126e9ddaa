//! The application's tables, as far as a reading of its migrations tells.

use super::plan::Plan;
use anyhow::{Context, Result};
use servy_sql::tokens::{dropped_table, is_any, new_table_name, statements, tokens, unquoted};
use std::fs;

#[derive(Default)]
pub struct Tables {
    /// Each with the statement that made it.
    made: Vec<(String, String)>,
    last_number: u64,
}

impl Tables {
    pub fn read(plan: &Plan) -> Result<Self> {
        let folder = fs::read_dir(plan.root.join("migrations"))
            .context("the application has no folder migrations/")?;
        let names = folder.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
        let numbered = |name: String| Some((name.split('_').next()?.parse::<u64>().ok()?, name));
        let mut files: Vec<_> = names.filter(|name| name.ends_with(".sql")).filter_map(numbered).collect();
        files.sort();
        let mut tables = Self::default();
        for (number, name) in files {
            statements(&plan.read(&format!("migrations/{name}"))?)
                .for_each(|statement| tables.follow(statement));
            tables.last_number = number;
        }
        Ok(tables)
    }

    fn follow(&mut self, statement: &str) {
        let mut words =
            tokens(statement).map(|(_, word)| word).filter(|word| !is_any(word, &["if", "not", "exists"]));
        let (Some(verb), Some(noun), Some(name)) = (words.next(), words.next(), words.next()) else { return };
        let name = unquoted(name).to_lowercase();
        if is_any(verb, &["create"]) && is_any(noun, &["table"]) {
            self.made.push((name, statement.to_owned()));
        } else if let Some(gone) = dropped_table(statement) {
            self.made.retain(|(table, _)| !is_any(table, &[&gone]));
        } else if let Some(new) = new_table_name(statement) {
            self.made
                .iter_mut()
                .filter(|(table, _)| *table == name)
                .for_each(|(table, _)| *table = new.to_lowercase());
        }
    }

    pub fn statement(&self, table: &str) -> Option<&str> {
        self.made.iter().find(|(name, _)| name == table).map(|(_, statement)| statement.as_str())
    }

    /// The type of each column, by its name.
    pub fn columns(&self, table: &str) -> Option<Vec<(String, String)>> {
        let words: Vec<_> = tokens(self.statement(table)?).map(|(_, word)| word).collect();
        let starts = words.windows(3).filter(|three| matches!(three[0], "(" | ","));
        Some(starts.map(|three| (unquoted(three[1]).to_lowercase(), three[2].to_lowercase())).collect())
    }

    pub fn next_number(&self) -> u64 {
        self.last_number.saturating_add(1)
    }
}

/// Whatever the layout and the comments.
pub fn are_alike(one: &str, other: &str) -> bool {
    let words =
        |sql| tokens(sql).map(|(_, word)| word.to_lowercase()).filter(|word| word != ";").collect::<Vec<_>>();
    words(one) == words(other)
}

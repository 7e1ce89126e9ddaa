//! Which tables a statement names, which one it writes to, and how.

use crate::tokens::{is_any, starts_with_any, tokens, unquoted};

/// What sets off a trigger or a foreign key's action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Insert,
    Update,
    Delete,
    /// `OR REPLACE`. It may delete rows, and it also applies to the statements of the triggers that it sets off.
    Replace,
}

impl Event {
    pub const ALL: [Self; 4] = [Self::Insert, Self::Update, Self::Delete, Self::Replace];
}

pub struct Write {
    /// In lower case, without quotes.
    pub table: String,
    /// The index of the table's name among the statement's tokens.
    pub place: usize,
    /// The statement's own event comes first. `OR REPLACE` and `DO UPDATE` each add another.
    pub events: Vec<Event>,
}

impl Write {
    /// `None` unless the statement is an `INSERT`, a `REPLACE`, an `UPDATE` or a `DELETE`.
    pub fn of(statement: &str) -> Option<Self> {
        let words: Vec<&str> = tokens(statement).map(|(_, word)| word).collect();
        let is = |index: usize, keywords: &[&str]| {
            words.get(index).is_some_and(|word| is_any(word, keywords))
        };
        let mut depth = 0;
        // A common table may be named `replace`, but `INTO` is reserved.
        let verb = (0..words.len()).find(|&index| {
            depth += i32::from(words[index] == "(") - i32::from(words[index] == ")");
            let is_outermost = depth == 0 && (index == 0 || is(0, &["with"]));
            is_outermost
                && (is(index, &["insert", "update", "delete"])
                    || is(index, &["replace"]) && is(index + 1, &["into"]))
        })?;

        let mut events = vec![match verb {
            _ if is(verb, &["update"]) => Event::Update,
            _ if is(verb, &["delete"]) => Event::Delete,
            _ => Event::Insert,
        }];
        let has_resolution = is(verb + 1, &["or"]);
        if is(verb, &["replace"]) || has_resolution && is(verb + 2, &["replace"]) {
            events.push(Event::Replace);
        }
        if (verb..words.len()).any(|index| is(index, &["do"]) && is(index + 1, &["update"])) {
            events.push(Event::Update);
        }

        let mut place = verb + if has_resolution { 3 } else { 1 };
        place += usize::from(is(place, &["into", "from"]));
        if is(place + 1, &["."]) {
            place += 2;
        }
        Some(Self {
            table: name_of(words.get(place)?),
            place,
            events,
        })
    }
}

/// A token as a name in the form in which SQLite compares names: unquoted and in lower case.
pub fn name_of(token: &str) -> String {
    unquoted(token).to_ascii_lowercase()
}

/// The names that a statement, or the `SELECT` of a view, uses as tables. They include the names of common tables from `WITH`.
pub fn named_tables(sql: &str) -> Vec<String> {
    const BEFORE_A_TABLE: &[&str] = &["join", "in", "into", "update"];
    const RESOLUTIONS: &[&str] = &["abort", "fail", "ignore", "replace", "rollback"];
    // SQLite accepts none of these keywords as a name.
    const AFTER_THE_TABLES: &[&str] = &[
        "select",
        "values",
        "set",
        "where",
        "group",
        "having",
        "order",
        "limit",
        "returning",
    ];
    let mut names = Vec::new();
    // For each open parenthesis, and for the statement: whether a comma there leads to a table.
    let mut lists_tables = vec![false];
    let mut previous = "";
    let mut is_table = false;
    let mut follows_table = false;
    for (_, word) in tokens(sql) {
        let is_from = is_any(word, &["from"]) && !is_any(previous, &["distinct"]);
        if word == "(" {
            lists_tables.push(is_table && !is_any(previous, &["in"]));
        } else if word == ")" && lists_tables.len() > 1 {
            lists_tables.pop();
        } else if is_table {
            names.push(name_of(word));
        }
        let level = lists_tables.len() - 1;
        lists_tables[level] = is_from || lists_tables[level] && !is_any(word, AFTER_THE_TABLES);
        let leads_to_table = is_from
            || is_any(word, BEFORE_A_TABLE)
            || is_any(word, &["(", ","]) && lists_tables[level]
            || is_any(previous, &["or"]) && is_any(word, RESOLUTIONS)
            || word == "." && follows_table;
        follows_table = std::mem::replace(&mut is_table, leads_to_table);
        previous = word;
    }
    names
}

/// Whether the statement only reads or writes rows. Any other statement may change the schema, or reveal facts about the whole database.
pub fn is_about_rows(statement: &str) -> bool {
    let verbs = [
        "select", "values", "with", "insert", "replace", "update", "delete",
    ];
    starts_with_any(statement, &verbs)
}

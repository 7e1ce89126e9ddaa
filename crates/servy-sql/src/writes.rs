//! Which table a statement writes to, and how.

use crate::tokens::{is_any, tokens, unquoted};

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
    /// The statement's own comes first.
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

/// A token as SQLite compares names.
pub fn name_of(token: &str) -> String {
    unquoted(token).to_ascii_lowercase()
}

/// Every word that stands where the name of a table may stand. Some are columns or other words, but no table is missed.
pub fn possible_tables(sql: &str) -> impl Iterator<Item = String> {
    const NEVER_BEFORE: &[&str] = &["as", "select", "where", "and", "or", "set", "by", "like"];
    let mut previous = "";
    tokens(sql).filter_map(move |(_, word)| {
        let before = std::mem::replace(&mut previous, word);
        (!is_any(before, NEVER_BEFORE) && before != "=").then(|| name_of(word))
    })
}

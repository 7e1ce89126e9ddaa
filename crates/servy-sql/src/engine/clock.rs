//! Makes SQLite's date functions use a clock that a test controls.
//!
//! Only a VFS can give SQLite a clock, and that takes `unsafe`. So each function is replaced by one that puts the clock's
//! time in place of `'now'`, and then asks the real function on another connection.

use crate::tokens::{is_any, tokens};
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result, params_from_iter};
use std::ops::Range;
use std::sync::Arc;

/// Gives the time in RFC 3339's form.
pub type Clock = Arc<dyn Fn() -> String + Send + Sync>;

/// Each date function, with the positions of its arguments that are times.
const FUNCTIONS: [(&str, Range<usize>); 7] = [
    ("date", 0..1),
    ("time", 0..1),
    ("datetime", 0..1),
    ("julianday", 0..1),
    ("unixepoch", 0..1),
    ("strftime", 1..2),
    ("timediff", 0..2),
];

const KEYWORDS: [(&str, &str); 3] = [
    ("current_date", "date"),
    ("current_time", "time"),
    ("current_timestamp", "datetime"),
];

thread_local! {
    static PLAIN: Result<Connection> = Connection::open_in_memory();
}

pub(super) fn define(connection: &Connection, clock: &Clock) -> Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_INNOCUOUS;
    for (name, times) in FUNCTIONS {
        let clock = clock.clone();
        let count = if name == "timediff" { 2 } else { -1 };
        // Marked as deterministic, as the real functions are, so that an index or a check can use them.
        let flags = flags | FunctionFlags::SQLITE_DETERMINISTIC;
        connection.create_scalar_function(name, count, flags, move |call| {
            evaluate(name, &arguments(call, &times, &clock)?)
        })?;
    }
    for (keyword, name) in KEYWORDS {
        let clock = clock.clone();
        connection.create_scalar_function(keyword, 0, flags, move |_| {
            evaluate(name, &[Value::Text(clock())])
        })?;
    }
    Ok(())
}

fn arguments(call: &Context, times: &Range<usize>, clock: &Clock) -> Result<Vec<Value>> {
    let mut arguments = Vec::new();
    for index in 0..call.len() {
        let word = match call.get_raw(index) {
            ValueRef::Text(text) if times.contains(&index) => {
                str::from_utf8(text).unwrap_or_default()
            }
            _ => "",
        };
        let is_subsecond = is_any(word, &["subsec", "subsecond"]);
        if is_subsecond || is_any(word, &["now"]) {
            arguments.push(Value::Text(clock()));
        } else {
            arguments.push(call.get(index)?);
        }
        // `'subsec'` in place of a time means now, and also acts as a modifier.
        if is_subsecond && times.len() == 1 {
            arguments.push(Value::Text(word.to_owned()));
        }
    }
    if call.len() == times.start {
        arguments.push(Value::Text(clock()));
    }
    Ok(arguments)
}

fn evaluate(name: &str, arguments: &[Value]) -> Result<Value> {
    let sql = format!("SELECT {name}({})", vec!["?"; arguments.len()].join(", "));
    PLAIN.with(|plain| {
        let plain = plain
            .as_ref()
            .map_err(|error| rusqlite::Error::UserFunctionError(error.to_string().into()))?;
        plain
            .prepare_cached(&sql)?
            .query_row(params_from_iter(arguments), |row| row.get(0))
    })
}

/// Whether the statement uses `'now'` in a check, a generated column or an index. SQLite's real functions then fail at each write, but the
/// replacements cannot tell where they are called from. So a connection with its own clock refuses the statement instead.
pub(super) fn stores_use_of_now(sql: &str) -> bool {
    let words: Vec<_> = tokens(sql).map(|(_, token)| token).collect();
    let defines = |kind| words.iter().take(3).any(|word| is_any(word, &[kind]));
    if !words
        .first()
        .is_some_and(|first| is_any(first, &["create", "alter"]))
        || !(defines("table") || defines("index"))
    {
        return false;
    }
    let is_date_function = |word: &str| FUNCTIONS.iter().any(|(name, _)| is_any(word, &[name]));
    // The word before each parenthesis that is open.
    let mut openers = Vec::new();
    for pair in words.windows(2) {
        match pair[1] {
            "(" => openers.push(pair[0]),
            ")" => drop(openers.pop()),
            word if is_any(word, &["'now'"])
                && openers.last().is_some_and(|last| is_date_function(last)) =>
            {
                let is_in_column = |opener: &&str| is_any(opener, &["check", "as"]);
                if defines("index") || openers.iter().skip(1).any(is_in_column) {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}

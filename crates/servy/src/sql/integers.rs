//! Integers for the edge, where JavaScript binds every number as a `REAL`.

use super::tokens::{is_any, with_parameters};
use super::value::Value;
use std::borrow::Cow;
use std::fmt::Write;
use std::ops::RangeInclusive;

/// Flags and states. SQLite cannot match a cast with the `WHERE` of a partial index, so these are written out where they are
/// compared. They are few, so the statement is still cached.
const WRITTEN_OUT: RangeInclusive<i64> = -1..=9;

/// A statement that gives with doubles what `sql` gives with integers, and the values that it takes.
pub fn cast_integers<'a, 'v>(
    sql: &'a str,
    values: &'a [Value<'v>],
) -> (Cow<'a, str>, &'a [Value<'v>]) {
    if !values
        .iter()
        .any(|value| matches!(value, Value::Integer(_)))
    {
        return (sql.into(), values);
    }
    let mut rewritten = String::with_capacity(sql.len() + 24 * values.len());
    let mut copied = 0;
    let mut previous = "";
    let mut count_before = 0;
    let mut count_after = 0;
    for (at, token, index) in with_parameters(sql) {
        let is_compared = is_any(
            std::mem::replace(&mut previous, token),
            &["=", "<", ">", "is"],
        );
        let Some(index) = index else { continue };
        rewritten += &sql[copied..at];
        copied = at + token.len();
        // Each is numbered, since one before it may have been written out.
        let number = index + 1;
        count_before = count_before.max(number);
        _ = match values.get(index) {
            Some(Value::Integer(integer)) if is_compared && WRITTEN_OUT.contains(integer) => {
                _ = write!(rewritten, " {integer} ");
                continue;
            }
            // The `+` keeps the cast from converting what it is compared with, which would also rule out an index.
            Some(Value::Integer(_)) => write!(rewritten, "+CAST(?{number} AS INTEGER)"),
            _ => write!(rewritten, "?{number}"),
        };
        count_after = count_after.max(number);
    }
    if count_before != values.len() {
        // The database reports the wrong number of values.
        return (sql.into(), values);
    }
    rewritten += &sql[copied..];
    (rewritten.into(), &values[..count_after])
}

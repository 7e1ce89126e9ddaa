//! Integers for the edge, where JavaScript binds every number as a `REAL`.

use super::tokens::{is_any, with_parameters};
use super::value::Value;
use std::borrow::Cow;
use std::fmt::Write;
use std::ops::RangeInclusive;

/// Small integers, typically flags and states, are written as literals where they are compared, because SQLite cannot match a cast with
/// the `WHERE` of a partial index. The range is small, so the statement cache still works.
const WRITTEN_OUT: RangeInclusive<i64> = -1..=9;

/// Rewrites `sql` so that its integer parameters stay integers although they are bound as doubles. Also returns the values to bind.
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
        // Every parameter gets an explicit number, since an earlier one may have been replaced by a literal.
        let number = index + 1;
        count_before = count_before.max(number);
        _ = match values.get(index) {
            Some(Value::Integer(integer)) if is_compared && WRITTEN_OUT.contains(integer) => {
                _ = write!(rewritten, " {integer} ");
                continue;
            }
            // The unary `+` removes the cast's affinity, which would convert the other side of a comparison, and prevent the use of an
            // index.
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

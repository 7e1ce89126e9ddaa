use super::tokens::{is_any, with_parameters};
use super::value::{ListExpander, ToSql, Value};
use crate::{Error, Result};
use std::borrow::Cow;

/// Binds a list of numbers or strings to `IN (?)`. The whole list is one parameter, so it may be empty, or far exceed the limit of 100
/// parameters.
#[derive(Clone, Copy, Debug)]
pub struct List<'a, T>(pub &'a [T]);

impl<T: ToSql> ToSql for List<'_, T> {
    fn to_sql(&self) -> Result<Value<'_>> {
        as_json(&mut self.0.iter().map(T::to_sql))
    }
}

fn as_json(items: &mut dyn Iterator<Item = Result<Value>>) -> Result<Value<'static>> {
    let spelled = items.map(|item| match item? {
        Value::Null => Ok("null".to_owned()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Number(number) => Ok(serde_json::to_string(&number)?),
        Value::Text(text) => Ok(serde_json::to_string(&text)?),
        _ => Err(Error::internal("a List holds numbers or texts")),
    });
    Ok(Value::List(
        format!("[{}]", spelled.collect::<Result<Vec<_>>>()?.join(",")).into(),
        ListExpander(rewrite),
    ))
}

/// The statement, with a subquery in place of each list.
pub(crate) fn spread<'a>(sql: &'a str, values: &[Value]) -> Result<Cow<'a, str>> {
    for value in values {
        if let Value::List(_, ListExpander(rewrite)) = value {
            return rewrite(sql, values).map(Cow::Owned);
        }
    }
    Ok(sql.into())
}

fn rewrite(sql: &str, values: &[Value]) -> Result<String> {
    let words: Vec<_> = with_parameters(sql).collect();
    let word = |index: usize| words.get(index).map_or("", |(_, token, _)| token);
    let mut rewritten = String::new();
    let mut copied = 0;
    for (index, &(at, mark, value)) in words.iter().enumerate() {
        let is_list = matches!(
            value.and_then(|value| values.get(value)),
            Some(Value::List(..))
        );
        let before = word(index.wrapping_sub(2));
        if !is_list || is_any(before, &["json_each"]) {
            continue;
        }
        if !(is_any(before, &["in"]) && word(index + 1) == ")") {
            return Err(Error::internal("a List must stand alone in IN (?)"));
        }
        // With the unary `+`, each item is converted to the column's type, as a single parameter would be.
        rewritten.extend([&sql[copied..at], "SELECT +value FROM json_each(", mark, ")"]);
        copied = at + mark.len();
    }
    Ok(rewritten + &sql[copied..])
}

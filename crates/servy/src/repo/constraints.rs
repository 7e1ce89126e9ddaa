//! Finds the column that a broken constraint is about.

use super::database::Statement;
use super::{Query, Repo, ScopeId};
use crate::sql::tokens::{is_any, quoted, tokens, unquoted, with_parameters};
use crate::sql::value::Value;

/// For a check that names no column.
const WHOLE: &str = "base";

impl Repo {
    /// Returns the column of a violated constraint, and the default message. `error` is SQLite's message, which D1 wraps in text of its
    /// own.
    pub(super) async fn broken_constraint(
        &self,
        error: &str,
        statements: &[Statement],
        scope: Option<&ScopeId>,
    ) -> Option<(String, &'static str)> {
        let (kind, subject) = error.split_once(" constraint failed")?;
        let subject = subject
            .split(": SQLITE_")
            .next()?
            .trim_start_matches(':')
            .trim();
        let labels = self.migrations().ok()?.labels;
        let labelled = |name: &str| {
            labels
                .iter()
                .find(|(label, _)| is_any(label, &[name]))
                .map(|(_, column)| *column)
        };
        // In a constraint on several columns, the first ones usually name a scope, and the last holds what the user typed.
        let last_column = subject.rsplit('.').next()?;
        let (column, message) = match kind.rsplit(' ').next()? {
            "UNIQUE" => {
                let index = subject
                    .strip_prefix("index '")
                    .map(|name| name.trim_end_matches('\''));
                (
                    index.map_or(last_column, |index| labelled(index).unwrap_or(WHOLE)),
                    "is already taken",
                )
            }
            "NULL" => (last_column, "can't be blank"),
            "CHECK" => {
                let in_its_text =
                    || tokens(subject).find_map(|(_, token)| labelled(&unquoted(token)));
                (
                    labelled(subject).or_else(in_its_text).unwrap_or(WHOLE),
                    "is invalid",
                )
            }
            "KEY" => self
                .missing_parent(statements, scope)
                .await
                .map_or(("id", "is still in use"), |it| (it, "does not exist")),
            _ => return None,
        };
        Some((column.to_owned(), message))
    }

    /// Finds the column whose foreign key failed, which SQLite does not report. Each parent id that was bound is looked up. If none is
    /// missing, a key whose value is unknown is the guess. A parent in another scope counts as missing, so that the error does not reveal
    /// that it exists.
    async fn missing_parent(
        &self,
        statements: &[Statement],
        scope: Option<&ScopeId>,
    ) -> Option<&'static str> {
        let writes: Vec<_> = statements.iter().filter_map(Write::of).collect();
        let mut guess = None;
        for write in &writes {
            let keys = self.migrations().ok()?.foreign_keys.iter();
            for [_, column, parent, parents_column] in
                keys.filter(|[table, ..]| is_any(table, &[&write.table]))
            {
                // A parent that the same batch wrote has been rolled back, and would wrongly look missing.
                let is_new = writes
                    .iter()
                    .any(|other| !std::ptr::eq(other, write) && is_any(&other.table, &[parent]));
                for (_, value) in write
                    .columns
                    .iter()
                    .filter(|(name, _)| name.is_empty() || is_any(name, &[column]))
                {
                    match value {
                        Some(Value::Null) => {}
                        Some(value) if !is_new && !parents_column.is_empty() => {
                            let mut sql = format!(
                                "SELECT 1 FROM {} WHERE {} = ?",
                                quoted(parent),
                                quoted(parents_column)
                            );
                            let mut values = vec![(*value).clone()];
                            let scope_column = self.migrations().ok()?.scope_column(parent);
                            if let Some((scope_column, scope)) = scope_column.zip(scope) {
                                sql += &format!(" AND {} = ?", quoted(scope_column));
                                values.push(scope.id.clone().ok()?);
                            }
                            let select = Query::unchecked(&sql, Ok(values));
                            let found = self.run_internal(vec![select]).await;
                            if found.is_ok_and(|found| found.optional::<u8>(0) == Ok(None)) {
                                return Some(column);
                            }
                        }
                        _ => guess = guess.or(Some(*column)),
                    }
                }
            }
        }
        guess
    }
}

/// What an `INSERT` or an `UPDATE` sets.
struct Write<'a> {
    table: String,
    /// Each with its value, if that is a plain parameter. An empty name stands for any column.
    columns: Vec<(String, Option<&'a Value<'static>>)>,
}

type Word<'a> = (usize, &'a str, Option<usize>);

impl<'a> Write<'a> {
    fn of(Statement { sql, values }: &'a Statement) -> Option<Self> {
        let words: Vec<Word> = with_parameters(sql).collect();
        let after = |keywords: &[&str]| {
            Some(&words[words.iter().position(|word| is_any(word.1, keywords))? + 1..])
        };
        let value = |item: &[Word]| match item {
            // The `coalesce` and `iif` forms are how an update leaves a column unchanged.
            [(.., Some(index))]
            | [(_, "coalesce", _), _, (.., Some(index)), (_, ",", _), ..]
            | [
                (_, "iif", _),
                _,
                (.., Some(_)),
                _,
                (.., Some(index)),
                (_, ",", _),
                ..,
            ] => values.get(*index),
            // The `CASE` form is how an update stores a change only if nobody else has changed the column.
            [(_, "CASE", _), rest @ ..] => {
                let then = rest.iter().position(|word| word.1 == "THEN")?;
                values.get(rest.get(then + 1)?.2?)
            }
            _ => None,
        };
        let name = |item: &[Word]| item.first().map_or(String::new(), |word| unquoted(word.1));
        if let Some(target) = after(&["into"]) {
            let names = target
                .get(2..)
                .filter(|_| target[1].1 == "(")
                .map_or(vec![&[][..]], items);
            let row = after(&["values"])
                .and_then(|rows| rows.get(1..))
                .filter(|_| !names[0].is_empty())
                .map(items);
            // In an insert of several rows any row may be at fault, so the values count as unknown.
            let is_one_row = !words
                .windows(3)
                .any(|three| [three[0].1, three[1].1, three[2].1] == [")", ",", "("]);
            let bound = |index: usize| value(row.as_ref().filter(|_| is_one_row)?.get(index)?);
            let columns = names
                .iter()
                .enumerate()
                .map(|(index, item)| (name(item), bound(index)))
                .collect();
            return Some(Self {
                table: name(target),
                columns,
            });
        }
        let target = after(&["update"])?;
        let target = if is_any(target.first()?.1, &["or"]) {
            target.get(2..)?
        } else {
            target
        };
        let columns = items(after(&["set"])?)
            .into_iter()
            .map(|item| (name(item), item.get(2..).and_then(value)));
        Some(Self {
            table: name(target),
            columns: columns.collect(),
        })
    }
}

/// Splits a list at its top-level commas, up to its closing parenthesis or the next clause.
fn items<'a, 'b>(words: &'b [Word<'a>]) -> Vec<&'b [Word<'a>]> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    for (index, (_, token, _)) in words.iter().enumerate() {
        depth += i32::from(*token == "(") - i32::from(*token == ")");
        let ends = depth < 0
            || depth == 0 && is_any(token, &["from", "where", "returning", "order", "limit"]);
        if ends || depth == 0 && *token == "," {
            items.push(&words[std::mem::replace(&mut start, index + 1)..index]);
        }
        if ends {
            return items;
        }
    }
    items.push(&words[start..]);
    items
}

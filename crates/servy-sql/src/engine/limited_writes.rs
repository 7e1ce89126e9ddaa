//! Supports `DELETE` and `UPDATE` with `ORDER BY` and `LIMIT`. Cloudflare's SQLite accepts those clauses, but the bundled library's parser
//! does not. So such a statement is rewritten to pick its rows with a subquery.

use crate::tokens::{is_any, quoted, starts_with_any, tokens, unquoted, with_parameters};
use rusqlite::{Connection, Result};

/// Rewrites a `DELETE` or an `UPDATE` that has a `LIMIT`. Returns `None` for any other statement.
pub fn rewrite(connection: &Connection, sql: &str) -> Result<Option<String>> {
    if !starts_with_any(sql, &["delete", "update", "with"])
        || !tokens(sql).any(|(_, it)| is_any(it, &["limit"]))
    {
        return Ok(None);
    }
    let sql = &with_numbered_parameters(sql);
    let Some(Clauses {
        head,
        target,
        from,
        condition,
        returning,
        choice,
    }) = Clauses::of(sql)
    else {
        return Ok(None);
    };
    let names: Vec<&str> = tokens(target).map(|(_, token)| token).collect();
    let schema = (names.get(1) == Some(&".")).then(|| unquoted(names[0]));
    let names = if schema.is_some() {
        &names[2..]
    } else {
        &names[..]
    };
    let (table, alias) = match names {
        [table, keyword, alias, ..] if is_any(keyword, &["as"]) => (table, alias),
        [table, ..] => (table, table),
        [] => return Ok(None),
    };
    // This pragma gives the primary key of a `WITHOUT ROWID` table, which SQLite stores as an index. For other tables it gives nothing.
    let mut columns =
        connection.prepare_cached("SELECT name FROM pragma_index_xinfo(?, ?) WHERE key")?;
    let mut key: Vec<String> = columns
        .query_map((unquoted(table), schema), |row| row.get(0))?
        .collect::<Result<_>>()?;
    if key.is_empty() {
        key.push("_rowid_".to_owned());
    }
    let key = key
        .iter()
        .map(|column| format!("{alias}.{}", quoted(column)))
        .collect::<Vec<_>>()
        .join(", ");
    let (others, outer) = from.map_or((String::new(), "1"), |from| {
        (format!(", {from}"), condition)
    });
    Ok(Some(format!(
        "{head}\nWHERE ({outer}\n) AND ({key}) IN (SELECT {key} FROM {target}{others}\nWHERE {condition}\n{choice}\n)\n{returning}"
    )))
}

struct Clauses<'a> {
    /// All before `WHERE`.
    head: &'a str,
    target: &'a str,
    /// The other tables of an `UPDATE`.
    from: Option<&'a str>,
    condition: &'a str,
    /// With its keyword.
    returning: &'a str,
    /// `ORDER BY` and `LIMIT`.
    choice: &'a str,
}

impl<'a> Clauses<'a> {
    fn of(sql: &'a str) -> Option<Self> {
        let mut depth = 0;
        let is_outermost = |(_, token): &(usize, &str)| {
            depth += i32::from(*token == "(") - i32::from(*token == ")");
            depth == 0
        };
        let words: Vec<_> = tokens(sql).filter(is_outermost).collect();
        let index = |keywords: &[&str]| {
            let is_keyword = |index: &usize| {
                is_any(words[*index].1, keywords)
                    && (*index == 0 || !is_any(words[index - 1].1, &["distinct"]))
            };
            (0..words.len()).find(is_keyword)
        };
        let first = |keywords: &[&str]| index(keywords).map(|index| words[index].0);

        let verb = index(&["delete", "update", "select", "insert", "values"])?;
        first(&["limit"]).filter(|_| is_any(words[verb].1, &["delete", "update"]))?;
        let skipped = match words.get(verb + 1)?.1 {
            word if is_any(word, &["or"]) => 3,
            word if is_any(word, &["from"]) => 2,
            _ => 1,
        };
        let choice = first(&["order", "limit"])?;
        let returning = first(&["returning", "order", "limit"])?;
        let head = first(&["where", "returning", "order", "limit"])?;
        let set = first(&["set"]);
        Some(Self {
            head: &sql[..head],
            target: sql.get(words.get(verb + skipped)?.0..set.unwrap_or(head))?,
            from: set
                .and(first(&["from"]))
                .and_then(|from| sql.get(from + "from".len()..head)),
            condition: if head < returning {
                &sql[head + "where".len()..returning]
            } else {
                "1"
            },
            returning: &sql[returning..choice],
            choice: &sql[choice..],
        })
    }
}

/// Writes each parameter with the number that SQLite would give it, so that clauses can be moved and repeated.
fn with_numbered_parameters(sql: &str) -> String {
    let mut numbered = String::new();
    let mut copied = 0;
    for (at, token, index) in with_parameters(sql) {
        let Some(index) = index else { continue };
        numbered += &format!("{}?{}", &sql[copied..at], index + 1);
        copied = at + token.len();
    }
    numbered + &sql[copied..]
}

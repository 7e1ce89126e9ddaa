//! Just enough of SQLite's grammar to find statements and keywords outside strings and comments.

/// Splits SQL into words, quoted strings and names, and single other characters. Each token comes with its byte offset.
pub fn tokens(sql: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at;
            let rest = &sql.as_bytes()[at..];
            let through = |end: &[u8], from: usize| {
                let found = rest[from..]
                    .windows(end.len())
                    .position(|bytes| bytes == end);
                found.map_or(rest.len(), |found| from + found + end.len())
            };
            let (length, is_blank) = match rest {
                [] => return None,
                [b'-', b'-', ..] => (through(b"\n", 2), true),
                [b'/', b'*', ..] => (through(b"*/", 2), true),
                [0xef, 0xbb, 0xbf, ..] => (3, true),
                [b'[', ..] => (through(b"]", 1), false),
                &[quote @ (b'\'' | b'"' | b'`'), ..] => {
                    let mut length = through(&[quote], 1);
                    while rest.get(length) == Some(&quote) {
                        length = through(&[quote], length + 1);
                    }
                    (length, false)
                }
                [b'?', digits @ ..] => (
                    1 + digits
                        .iter()
                        .take_while(|byte| byte.is_ascii_digit())
                        .count(),
                    false,
                ),
                [first, more @ ..] if is_in_word(first) || b":@".contains(first) => (
                    1 + more.iter().take_while(|byte| is_in_word(byte)).count(),
                    false,
                ),
                [other, ..] => (1, other.is_ascii_whitespace()),
            };
            at += length;
            if !is_blank {
                return Some((start, &sql[start..at]));
            }
        }
    })
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

pub fn is_any(token: &str, keywords: &[&str]) -> bool {
    keywords
        .iter()
        .any(|keyword| keyword.eq_ignore_ascii_case(token))
}

pub fn starts_with_any(statement: &str, keywords: &[&str]) -> bool {
    tokens(statement)
        .next()
        .is_some_and(|(_, first)| is_any(first, keywords))
}

/// Splits SQL into statements, each without its semicolon and without the comments around it.
pub fn statements(sql: &str) -> impl Iterator<Item = &str> {
    let mut tokens = tokens(sql);
    std::iter::from_fn(move || {
        let (start, first) = tokens.find(|(_, token)| *token != ";")?;
        let mut end = start + first.len();
        let mut last = ["", first];
        let mut is_in_trigger = false;
        for (index, (at, token)) in tokens.by_ref().enumerate() {
            // A trigger has statements of its own, up to `; END`.
            if token == ";" && (!is_in_trigger || last[0] == ";" && is_any(last[1], &["end"])) {
                break;
            }
            is_in_trigger |= index < 5
                && is_any(token, &["trigger"])
                && is_any(last[1], &["create", "temp", "temporary"]);
            end = at + token.len();
            last = [last[1], token];
        }
        Some(&sql[start..end])
    })
}

/// Whether this is a transaction statement, `ATTACH` or `VACUUM`. Applications may not run those: Servy begins and ends each transaction
/// itself, and on Cloudflare a connection has only one database.
pub fn controls_the_database(statement: &str) -> bool {
    starts_with_any(
        statement,
        &[
            "attach",
            "begin",
            "commit",
            "end",
            "release",
            "rollback",
            "savepoint",
            "vacuum",
        ],
    )
}

/// Returns the single statement of a query for the repo, or the reason why D1 would refuse the query.
pub fn sole_statement(sql: &str) -> Result<&str, &'static str> {
    let mut all = statements(sql);
    match (all.next(), all.next()) {
        (None, _) => Err("the query has no statement"),
        (_, Some(_)) => Err("a query is one statement. Give several to Repo::transaction"),
        (Some(statement), None) if controls_the_database(statement) => Err(
            "D1 has one database, and no transactions in SQL. Give the statements to Repo::transaction",
        ),
        (Some(statement), None)
            if tokens(statement).any(|(_, token)| token.starts_with([':', '@', '$', '#'])) =>
        {
            Err("D1 has no named parameters. Write ? or ?1")
        }
        (Some(statement), None) => Ok(statement),
    }
}

pub fn only_reads(statement: &str) -> bool {
    let writes = |(_, token)| is_any(token, &["into", "update", "delete"]);
    starts_with_any(statement, &["select", "values", "explain"])
        || starts_with_any(statement, &["with"]) && !tokens(statement).any(writes)
}

/// Like [`tokens`], and each parameter comes with the index of its value, as SQLite numbers them.
pub fn with_parameters(sql: &str) -> impl Iterator<Item = (usize, &str, Option<usize>)> {
    let mut highest = 0;
    let mut named = Vec::new();
    tokens(sql).map(move |(at, token)| {
        let number = if let Some(digits) = token.strip_prefix('?') {
            digits.parse::<u16>().map_or(highest + 1, usize::from)
        } else if !token.starts_with([':', '@', '$']) {
            0
        } else if let Some((_, number)) = named.iter().find(|(name, _)| *name == token) {
            *number
        } else {
            named.push((token, highest + 1));
            highest + 1
        };
        highest = highest.max(number);
        (at, token, number.checked_sub(1))
    })
}

/// The table that `DROP TABLE` names.
pub fn dropped_table(statement: &str) -> Option<String> {
    let mut words = tokens(statement).map(|(_, token)| token);
    words.next().filter(|word| is_any(word, &["drop"]))?;
    words.next().filter(|word| is_any(word, &["table"]))?;
    words.last().map(unquoted)
}

/// The name that `ALTER TABLE … RENAME TO` gives.
pub fn new_table_name(statement: &str) -> Option<String> {
    let mut words = tokens(statement).map(|(_, token)| token);
    words.next().filter(|first| is_any(first, &["alter"]))?;
    words.find(|word| is_any(word, &["rename"]))?;
    words.next().filter(|word| is_any(word, &["to"]))?;
    words.next().map(unquoted)
}

pub fn quoted(name: &str) -> String {
    ["\"", &name.replace('"', "\"\""), "\""].concat()
}

pub fn unquoted(token: &str) -> String {
    let inner = token
        .get(1..token.len().saturating_sub(1))
        .unwrap_or_default();
    match token.get(..1) {
        Some("[") => inner.to_owned(),
        Some(quote @ ("\"" | "'" | "`")) => inner.replace(&[quote, quote].concat(), quote),
        _ => token.to_owned(),
    }
}

//! Just enough of SQLite's grammar to find statements and keywords outside strings and comments.

/// Words, quoted strings and names, and single other characters, each with where it starts.
pub(crate) fn tokens(sql: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (at, &sql.as_bytes()[at..]);
            let through = |end: &[u8], from: usize| {
                let found = rest[from..].windows(end.len()).position(|bytes| bytes == end);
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
                [b'?', digits @ ..] => {
                    (1 + digits.iter().take_while(|byte| byte.is_ascii_digit()).count(), false)
                }
                [first, more @ ..] if is_in_word(first) || b":@".contains(first) => {
                    (1 + more.iter().take_while(|byte| is_in_word(byte)).count(), false)
                }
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

pub(crate) fn is_any(token: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(token))
}

pub(crate) fn starts_with_any(statement: &str, keywords: &[&str]) -> bool {
    tokens(statement).next().is_some_and(|(_, first)| is_any(first, keywords))
}

/// Each statement, with neither its semicolon nor the comments around it.
pub(crate) fn statements(sql: &str) -> impl Iterator<Item = &str> {
    let mut tokens = tokens(sql);
    std::iter::from_fn(move || {
        let (start, first) = tokens.find(|(_, token)| *token != ";")?;
        let (mut end, mut last, mut is_in_trigger) = (start + first.len(), ["", first], false);
        for (index, (at, token)) in tokens.by_ref().enumerate() {
            // A trigger has statements of its own, up to `; END`.
            if token == ";" && (!is_in_trigger || last[0] == ";" && is_any(last[1], &["end"])) {
                break;
            }
            is_in_trigger |=
                index < 5 && is_any(token, &["trigger"]) && is_any(last[1], &["create", "temp", "temporary"]);
            (end, last) = (at + token.len(), [last[1], token]);
        }
        Some(&sql[start..end])
    })
}

/// The name that `ALTER TABLE … RENAME TO` gives.
pub(crate) fn new_table_name(statement: &str) -> Option<String> {
    let mut words = tokens(statement).map(|(_, token)| token);
    words.next().filter(|first| is_any(first, &["alter"]))?;
    words.find(|word| is_any(word, &["rename"]))?;
    words.next().filter(|word| is_any(word, &["to"]))?;
    words.next().map(unquoted)
}

pub(crate) fn quoted(name: &str) -> String {
    ["\"", &name.replace('"', "\"\""), "\""].concat()
}

pub(crate) fn unquoted(token: &str) -> String {
    let inner = token.get(1..token.len().saturating_sub(1)).unwrap_or_default();
    match token.get(..1) {
        Some("[") => inner.to_owned(),
        Some(quote @ ("\"" | "'" | "`")) => inner.replace(&[quote, quote].concat(), quote),
        _ => token.to_owned(),
    }
}

use super::tokens::quoted;
use super::value::{ToSql, Value};
use crate::characters::fold;
use crate::{Error, Result};

/// The cost of a search grows with its words.
const MAX_WORDS: usize = 50;

/// Turns a user's search text into a safe value for an FTS5 `MATCH`. The search finds the rows that contain all of the words.
///
/// Nothing in the text acts as an FTS5 operator, so `e-mail`, `"half a quote` and `NOT` are searched for literally. Blank text finds no
/// row. Text of more than 50 words fails with a 400.
///
/// ```text
/// sql!(u32, "SELECT rowid FROM search WHERE search MATCH :words", words = Search::new(typed))
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    text: &'a str,
    is_prefix: bool,
    is_folded_too: bool,
}

impl<'a> Search<'a> {
    /// A search for these words.
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            is_prefix: false,
            is_folded_too: false,
        }
    }

    /// Also matches the last word as a prefix, for a search that runs while the user types.
    pub fn with_prefix(self) -> Self {
        Self {
            is_prefix: true,
            ..self
        }
    }

    /// Also finds each word in its [folded](crate::locale::fold) form. FTS5 drops accents, but does not take `ß` for `ss`.
    pub(crate) fn or_folded(self) -> Self {
        Self {
            is_folded_too: true,
            ..self
        }
    }

    fn term(&self, word: &str, is_last: bool) -> String {
        let star = if is_last && self.is_prefix { "*" } else { "" };
        let typed = quoted(word) + star;
        match self.is_folded_too && !word.is_ascii() && word.contains(char::is_alphabetic) {
            true => format!("({typed} OR {}{star})", quoted(&fold(word))),
            false => typed,
        }
    }
}

crate::__sql_type!(Text: Search<'_>);

impl ToSql for Search<'_> {
    fn to_sql(&self) -> Result<Value<'_>> {
        // A NUL would end the text for FTS5.
        let words = self
            .text
            .split(|c: char| c.is_whitespace() || c.is_control());
        let words = words.filter(|word| !word.is_empty()).take(MAX_WORDS + 1);
        let words: Vec<_> = words.collect();
        if words.len() > MAX_WORDS {
            return Err(Error::bad_request(crate::t!(
                "A search may have {max} words.",
                max = MAX_WORDS
            )));
        }
        let terms = (1..)
            .zip(&words)
            .map(|(number, word)| self.term(word, number == words.len()));
        // FTS5 ignores a term without a word in it, such as a dash, only if the terms are joined by spaces. A term in parentheses needs
        // an explicit AND.
        let (grouped, plain): (Vec<_>, Vec<_>) = terms.partition(|term| term.starts_with('('));
        let plain = Some(plain.join(" "))
            .filter(|terms| grouped.is_empty() || terms.contains(char::is_alphanumeric));
        let query = match words.is_empty() {
            true => "\"\"".to_owned(),
            false => Vec::from_iter(plain.into_iter().chain(grouped)).join(" AND "),
        };
        Ok(Value::Text(query.into()))
    }
}

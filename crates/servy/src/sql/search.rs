use super::value::{ToSql, Value};
use crate::{Error, Result};

/// The cost of a search grows with its words.
const MAX_WORDS: usize = 50;

/// What a user typed, as the value of an FTS5 `MATCH`. It finds the rows that have all of the words.
///
/// Nothing in the text is an operator, so `e-mail`, `"half a quote` and `NOT` are searched for as they are. Blank text finds no
/// row, and more than 50 words are a 400.
///
/// ```text
/// sql!(u32, "SELECT rowid FROM search WHERE search MATCH :words", words = Search::new(typed))
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    text: &'a str,
    is_prefix: bool,
}

impl<'a> Search<'a> {
    /// A search for these words.
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            is_prefix: false,
        }
    }

    /// Lets the last word be the start of a longer one, for a search that runs while the user types.
    pub fn with_prefix(self) -> Self {
        Self {
            is_prefix: true,
            ..self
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
        let phrases: Vec<_> = words.map(super::tokens::quoted).collect();
        if phrases.len() > MAX_WORDS {
            return Err(Error::bad_request(crate::t!(
                "A search may have {max} words.",
                max = MAX_WORDS
            )));
        }
        let query = match (phrases.is_empty(), self.is_prefix) {
            (true, _) => "\"\"".to_owned(),
            (false, true) => phrases.join(" ") + "*",
            (false, false) => phrases.join(" "),
        };
        Ok(Value::Text(query.into()))
    }
}

//! Copies a contentless FTS5 index, which stores no text. The backup gets reconstructed text with the same words in the same order. The
//! index cannot look up words by row, so that text is kept in a working table while the index is copied.

use crate::Result;
use crate::actor::schema::has_table;
use crate::sql::Db;
use crate::sql::tokens::quoted;

/// The prefix of the working tables, which no backup includes. The next backup drops a table that an interrupted backup left behind.
pub(super) const TEXT_PREFIX: &str = "servy_text_";

pub(super) fn text_table(index: &str) -> String {
    format!("{TEXT_PREFIX}{index}")
}

pub(super) fn forget(db: Db, index: &str) -> Result<()> {
    db.script(&format!(
        "DROP TABLE IF EXISTS {}",
        quoted(&text_table(index))
    ))
}

/// Creates and fills the working table, unless it already exists.
pub(super) fn reconstruct_text(
    db: Db,
    index: &str,
    columns: &[String],
    tokenizer: &str,
) -> Result<()> {
    if has_table(db, &text_table(index))? {
        return Ok(());
    }
    let text = quoted(&text_table(index));
    let own = quoted(index);
    db.script(&format!(
        "CREATE VIRTUAL TABLE servy_words USING fts5vocab({own}, instance)"
    ))?;
    db.script("CREATE TABLE servy_spellings (stem PRIMARY KEY, word) WITHOUT ROWID")?;
    if tokenizer.contains("porter") {
        // The index holds stems, and stemming a stem again may shorten it further. So try several suffixes, to find a word that the
        // tokenizer reduces to exactly this stem.
        db.script(&format!(
            "CREATE VIRTUAL TABLE servy_trials USING fts5(word, tokenize = {});
            CREATE VIRTUAL TABLE servy_stems USING fts5vocab(servy_trials, instance);
            INSERT INTO servy_trials SELECT term || column1
                FROM (SELECT DISTINCT term FROM servy_words), (VALUES (''), ('e'), ('ed'), ('al'), ('er'), ('ness'));
            INSERT OR IGNORE INTO servy_spellings SELECT term, word FROM servy_stems JOIN servy_trials ON servy_trials.rowid = doc;
            DROP TABLE servy_stems; DROP TABLE servy_trials",
            quoted(tokenizer)
        ))?;
    }
    let joined = if tokenizer.contains("trigram") {
        "iif(offset, substr(word, 3), word), ''"
    } else {
        "word, ' '"
    };
    let has = |suffix| has_table(db, &format!("{index}_{suffix}"));
    let mut names = "rowid".to_owned();
    let mut values = "doc".to_owned();
    for (number, column) in columns.iter().enumerate() {
        let name = quoted(column);
        let is_own = format!(
            "coalesce(col = '{}', {})",
            column.replace('\'', "''"),
            number == 0
        );
        // Columns that are not indexed may be stored after all.
        let stored = if has("content")? {
            format!("(SELECT {name} FROM {own} WHERE rowid = doc)")
        } else {
            "NULL".to_owned()
        };
        names += &format!(", {name}");
        values += &format!(
            ", coalesce(group_concat({joined} ORDER BY offset) FILTER (WHERE {is_own}), {stored})"
        );
    }
    let mut words = "SELECT doc, col, offset, coalesce(word, term) AS word FROM servy_words LEFT JOIN servy_spellings ON stem = term".to_owned();
    if has("docsize")? {
        words += &format!(
            " UNION ALL SELECT rowid, NULL, NULL, NULL FROM {}",
            quoted(&format!("{index}_docsize"))
        );
    }
    db.script(&format!(
        "CREATE TABLE {text} ({}); INSERT INTO {text} ({names}) SELECT {values} FROM ({words}) GROUP BY doc;
        DROP TABLE servy_words; DROP TABLE servy_spellings",
        &names["rowid, ".len()..]
    ))
}

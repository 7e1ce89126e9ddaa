//! `{name}` in a query, which stands for the fields of a struct.
//!
//! A macro cannot see another item's fields. So the work is split: SQLite checks the query with a stand-in for the struct, a constant
//! compares the struct with the table at compile time, and the program assembles the statement from pieces at run time.

use proc_macro2::TokenStream;
use quote::quote;
use servy_sql::schema::Schema;
use servy_sql::scopes::Scopes;
use servy_sql::tokens::{is_any, quoted, tokens, unquoted};
use servy_sql::types::TableColumn;

const FORMS: &str = "write `INSERT INTO table {name}`, `INSERT INTO table (column, {name}) VALUES (:value, {name})` or `UPDATE table SET {name}`";

pub(super) struct Expansion {
    /// The statement, with a stand-in for the struct.
    pub(super) stand_in: String,
    /// Each is a `Piece`.
    pub(super) pieces: Vec<TokenStream>,
    pub(super) table: String,
    /// The table's columns, except those that the statement sets explicitly.
    pub(super) columns: Vec<TableColumn>,
    pub(super) is_insert: bool,
}

/// `scopes` is `None` for a statement that is not limited to one scope.
pub(super) fn expand(
    schema: &Schema,
    scopes: Option<&Scopes>,
    statement: &str,
    name: &str,
) -> Result<Expansion, String> {
    let words: Vec<_> = tokens(statement).collect();
    let word = |index: usize| words.get(index).map_or("", |(_, word)| word);
    let marks: Vec<usize> = (0..words.len())
        .filter(|&index| [word(index), word(index + 1), word(index + 2)] == ["{", name, "}"])
        .collect();
    let first = *marks
        .first()
        .ok_or(format!("the query has no {{{name}}}"))?;
    let misplaced = || FORMS.replace("{name}", &format!("{{{name}}}"));

    let verb = (0..first)
        .find(|&index| is_any(word(index), &["into", "update"]))
        .ok_or_else(misplaced)?;
    // `UPDATE OR IGNORE table`
    let table_at = if is_any(word(verb + 1), &["or"]) {
        verb + 3
    } else {
        verb + 1
    };
    let table = unquoted(word(table_at));
    let mut columns = schema.writable_columns(&table);
    let first_column = columns
        .first()
        .ok_or(format!("no such table: {table}"))?
        .column
        .name
        .clone();

    let set = (table_at..first).find(|&index| is_any(word(index), &["set"]));
    let own: Vec<String> = match set {
        Some(set) => (set..words.len())
            .take_while(|&index| !is_any(word(index), &["where", "returning"]))
            .filter(|&index| word(index + 1) == "=" && is_any(word(index - 1), &["set", ","]))
            .map(|index| unquoted(word(index)))
            .collect(),
        None if word(table_at + 1) == "(" => (table_at + 2..words.len())
            .take_while(|&index| word(index) != ")")
            .filter(|&index| index != first + 1)
            .map(|index| unquoted(word(index)))
            .collect(),
        None => Vec::new(),
    };
    columns.retain(|declared| !own.iter().any(|own| is_any(own, &[&declared.column.name])));
    // A struct must not move its row to another scope.
    let scoped = scopes.and_then(|scopes| scopes.table(&table));
    columns
        .retain(|declared| scoped.is_none_or(|it| !is_any(&it.column, &[&declared.column.name])));
    let spare = quoted(
        columns
            .first()
            .map_or(&first_column, |declared| &declared.column.name),
    );

    let piece = quote!(::servy::__private::Piece);
    let no_change = format!("{spare} = {spare}");
    let replacements = match (set, marks.len()) {
        (Some(_), 1) => vec![(
            no_change.clone(),
            quote!(#piece::Assignments { if_none: #no_change }),
        )],
        (None, 1) if first == table_at + 1 => vec![(
            format!("({spare}) VALUES (NULL)"),
            quote!(#piece::Text("("), #piece::Columns, #piece::Text(") VALUES ("), #piece::Values, #piece::Text(")")),
        )],
        (None, 2) if word(table_at + 1) == "(" => {
            vec![
                (spare, quote!(#piece::Columns)),
                ("NULL".to_owned(), quote!(#piece::Values)),
            ]
        }
        _ => return Err(misplaced()),
    };

    let mut stand_in = String::new();
    let mut pieces = Vec::new();
    let mut copied = 0;
    for (mark, (text, replacement)) in marks.into_iter().zip(replacements) {
        let before = &statement[copied..words[mark].0];
        stand_in.extend([before, &text]);
        pieces.extend([quote!(#piece::Text(#before)), replacement]);
        copied = words[mark + 2].0 + 1;
    }
    let rest = &statement[copied..];
    pieces.push(quote!(#piece::Text(#rest)));
    Ok(Expansion {
        stand_in: stand_in + rest,
        pieces,
        table,
        columns,
        is_insert: set.is_none(),
    })
}

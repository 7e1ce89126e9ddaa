//! Reads `scopes.txt`.

use super::syntax::Syntax;

const FORMS: &str = "write `table.column = Scope`, `across_scopes unique table.column` or `across_scopes trigger name`";

#[derive(Default)]
pub(super) struct Declarations {
    pub(super) tables: Vec<Declaration>,
    /// The table and a column of each unique key that may span all scopes.
    pub(super) shared_keys: Vec<(String, String)>,
    /// The triggers that need no proof.
    pub(super) trusted_triggers: Vec<String>,
}

pub(super) struct Declaration {
    pub(super) line: usize,
    pub(super) table: String,
    pub(super) column: String,
    pub(super) scope: String,
}

impl Declarations {
    /// The error has its line.
    pub(super) fn read(text: &str) -> Result<Self, (usize, String)> {
        let mut all = Self::default();
        for (line, text) in (1..).zip(text.lines()) {
            let text = text.split('#').next().unwrap_or_default();
            let syntax = Syntax::of(text.trim());
            let names: Vec<String> = syntax.all().map(|place| syntax.name(place)).collect();
            match names.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                [] => {}
                ["across_scopes", "trigger", name] => all.trusted_triggers.push(name.to_owned()),
                ["across_scopes", "unique", table, ".", column] => {
                    all.shared_keys.push((table.to_owned(), column.to_owned()));
                }
                [table, ".", column, "=", _] => {
                    let scope = syntax.word(4);
                    if !is_type_name(scope) {
                        let cause = format!("{scope} cannot name a Rust type. Write it like Team");
                        return Err((line, cause));
                    }
                    if all.tables.iter().any(|other| other.table == table) {
                        return Err((line, format!("{table} has a scope already")));
                    }
                    all.tables.push(Declaration {
                        line,
                        table: table.to_owned(),
                        column: column.to_owned(),
                        scope: scope.to_owned(),
                    });
                }
                _ => return Err((line, FORMS.to_owned())),
            }
        }
        Ok(all)
    }
}

fn is_type_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric())
        && name != "Self"
}

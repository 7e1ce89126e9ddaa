//! The names that Rust and SQL keep for themselves.

const RUST: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final fn for gen
    if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try type typeof
    unsafe unsized use virtual where while yield";

/// The crates that an application uses.
const CRATES: &str = "alloc core schemars serde serde_json servy servy_bake servy_core servy_native servy_worker std test worker";

/// SQLite takes its other keywords for names where it must.
const SQL: &str = "add all alter and as autoincrement between case cast check collate commit constraint create cross current_date
    current_time current_timestamp default deferrable delete distinct drop else escape except exists false foreign from full group
    having if in index indexed inner insert intersect into is isnull join left limit natural not nothing notnull null on or order outer
    primary raise references returning right select set table then to transaction true union unique update using values when where with";

pub fn contains_word(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|own| own == name)
}

pub fn is_rust_keyword(name: &str) -> bool {
    contains_word(RUST, name)
}

/// Whether a crate or a module cannot have it.
pub fn is_reserved(name: &str) -> bool {
    is_rust_keyword(name) || contains_word(CRATES, name)
}

/// In brackets if need be, which a Rust string holds without escapes.
pub fn quote_if_keyword(name: &str) -> String {
    if contains_word(SQL, name) {
        format!("[{name}]")
    } else {
        name.to_owned()
    }
}

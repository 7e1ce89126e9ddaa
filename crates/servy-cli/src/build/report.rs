//! `servy build --report`: what fills the module.

use super::functions::Functions;
use std::collections::BTreeMap;
use std::fmt::Write as _;

const STANDARD: &str = "Rust's standard library";
const MAX_CRATES: usize = 20;
const MAX_FUNCTIONS: usize = 10;

/// `shipped_bytes` is the size of the finished module, which may have lost the names that `functions` has.
pub fn write(functions: &Functions, shipped_bytes: usize) -> String {
    let mut by_crate = BTreeMap::<&str, usize>::new();
    for function in &functions.own {
        *by_crate.entry(owner(function.name)).or_default() += function.size();
    }
    let mut rows = Vec::from_iter(by_crate);
    rows.sort_by_key(|(_, bytes)| std::cmp::Reverse(*bytes));
    let others: usize = rows
        .drain(MAX_CRATES.min(rows.len())..)
        .map(|(_, bytes)| bytes)
        .sum();
    rows.extend((others > 0).then_some(("Other crates", others)));
    rows.push((
        "Data: text, templates, assets, tables",
        functions.data_bytes,
    ));
    let counted: usize = rows.iter().map(|(_, bytes)| bytes).sum();
    rows.push(("Wasm's own lists", shipped_bytes.saturating_sub(counted)));

    let kilobytes = |bytes: usize| bytes as f64 / 1000.0;
    let mut text = format!("{:>8} {:>6}  Crate\n", "KB", "Share");
    for (name, bytes) in rows {
        _ = writeln!(
            text,
            "{:8.1} {:5.1}%  {name}",
            kilobytes(bytes),
            100.0 * bytes as f64 / shipped_bytes as f64
        );
    }
    _ = writeln!(text, "{:8.1} {:>6}  In all", kilobytes(shipped_bytes), "");
    text += "\nGeneric code counts for the first crate that its name has, the standard library aside. Inlined code counts for \
             its caller.\n\nThe largest functions:\n";
    let mut largest = Vec::from_iter(&functions.own);
    largest.sort_by_key(|function| std::cmp::Reverse(function.size()));
    for function in largest.into_iter().take(MAX_FUNCTIONS) {
        _ = writeln!(
            text,
            "{:8.1}  {:.110}",
            kilobytes(function.size()),
            without_hashes(function.name)
        );
    }
    text
}

/// A crate's name starts a path, and may have a hash: `servy[8d1a]::Conv`.
fn owner(function: &str) -> &str {
    let paths = function.split(|c: char| !c.is_alphanumeric() && !"_:[]".contains(c));
    let mut crates = paths.filter_map(|path| {
        path.trim_start_matches('[')
            .split_once("::")?
            .0
            .split('[')
            .next()
    });
    crates
        .find(|name| !["", "core", "alloc", "std", "__rustc"].contains(name))
        .unwrap_or(STANDARD)
}

fn without_hashes(name: &str) -> String {
    let is_hash = |text: &str| text.len() >= 8 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let mut pieces = name.split('[');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |name, piece| match piece.split_once(']') {
        Some((hash, rest)) if is_hash(hash) => name + rest,
        _ => name + "[" + piece,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_counts_for_the_first_crate_outside_the_standard_library() {
        assert_eq!(
            owner("core::ptr::drop_in_place<alloc::vec::Vec<wildthings::Bear>>::h0f"),
            "wildthings"
        );
        assert_eq!(
            owner("<core[ca58]::pin::Pin<[servy[8d1a]::Conv]> as serde[2c]::Visitor>::poll"),
            "servy"
        );
        assert_eq!(owner("<alloc[d7]::string::String>::push"), STANDARD);
        assert_eq!(owner("memcmp"), STANDARD);
        assert_eq!(
            without_hashes("<[u8] as servy[8d1ae3e05fbf]::ToSql>::to_sql"),
            "<[u8] as servy::ToSql>::to_sql"
        );
    }
}

//! The rules for every name on the site.

use std::ops::RangeInclusive;

/// In characters.
pub const LENGTH: RangeInclusive<usize> = 1..=100;

/// The form in which names are sorted and compared.
pub fn folded(name: &str) -> String {
    name.to_lowercase()
}

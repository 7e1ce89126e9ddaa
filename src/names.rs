//! The rules for every name on the site.

use std::ops::RangeInclusive;

/// In characters.
pub const LENGTH: RangeInclusive<usize> = 1..=100;

//! Formats numbers and dates in the visitor's language. Each format is itself a message in the catalogue, which translators fill in.

use crate::language::translate;
#[cfg(feature = "jiff")]
use jiff::{Timestamp, civil::Date, civil::DateTime, fmt::strtime::BrokenDownTime};
use std::fmt::Display;

/// A number with this many decimals, and with the separators of the language: `1,234.50`, or `1.234,50`.
pub fn number(value: impl Display, decimals: usize) -> String {
    let example = translate("1,234.5");
    let separators = example
        .strip_prefix('1')
        .and_then(|it| it.strip_suffix('5'));
    let (group, point) = separators
        .and_then(|it| it.split_once("234"))
        .unwrap_or((",", "."));
    let plain = format!("{value:.decimals$}");
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    let mut text = String::new();
    let mut previous = ' ';
    for (place, digit) in whole.char_indices() {
        if previous.is_ascii_digit() && (whole.len() - place).is_multiple_of(3) {
            text += group;
        }
        text.push(digit);
        previous = digit;
    }
    if decimals > 0 {
        text += &format!("{point}{fraction:0<decimals$}");
    }
    text
}

/// A day, as `2026-01-31` in English and `31.01.2026` in German.
#[cfg(feature = "jiff")]
pub fn date(day: impl std::borrow::Borrow<Date>) -> String {
    let day = *day.borrow();
    format(day.into(), translate("%Y-%m-%d")).unwrap_or_else(|| day.to_string())
}

/// A moment in the visitor's zone, as `2026-01-31 14:30` in English and `31.01.2026 14:30` in German.
#[cfg(feature = "jiff")]
pub fn date_time(moment: impl Into<Timestamp>) -> String {
    format_date_time(moment, translate("%Y-%m-%d %H:%M"))
}

/// Formats a moment in the visitor's time zone with a [`strftime` pattern](jiff::fmt::strtime), such as `t!("%A, %-d %B")`. The names
/// that `%A` and `%B` give are translated. If the pattern is invalid, the moment is formatted as ISO 8601.
#[cfg(feature = "jiff")]
pub fn format_date_time(moment: impl Into<Timestamp>, pattern: &str) -> String {
    let local = crate::dates::to_local(moment.into());
    format(local, pattern).unwrap_or_else(|| local.to_string())
}

#[cfg(feature = "jiff")]
fn format(local: DateTime, pattern: &str) -> Option<String> {
    let time = BrokenDownTime::from(local);
    let mut parts = Vec::from_iter(pattern.split("%%").map(str::to_owned));
    for name in ["%A", "%B"] {
        let english = time.to_string(name).ok()?;
        for part in &mut parts {
            *part = part.replace(name, &translate(&english).replace('%', "%%"));
        }
    }
    time.to_string(parts.join("%%")).ok()
}

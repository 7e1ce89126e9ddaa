//! Reads an amount as people type it, into cents.

use crate::changeset::cast::trim;
use std::borrow::Cow;

const MALFORMED: &str = "must be an amount, such as 10 or 10.50";
const CURRENCY_SIGNS: [char; 4] = ['$', '€', '£', '₹'];

type Outcome<T> = Result<T, Cow<'static, str>>;

pub(super) fn cents_of_text(text: &str) -> Outcome<i64> {
    let text: String = trim(text).chars().map(plain).collect();
    // A minus sign may come before or after the currency symbol.
    let (is_negative, rest) = without_sign(&text);
    let rest = rest
        .strip_prefix(CURRENCY_SIGNS)
        .or(rest.strip_suffix(CURRENCY_SIGNS))
        .unwrap_or(rest)
        .trim();
    let (is_negative, number) = if is_negative {
        (true, rest)
    } else {
        without_sign(rest)
    };
    let (whole, fraction) = split(number)?;
    cents(is_negative, &ungroup(whole).ok_or(MALFORMED)?, fraction)
}

/// Parses a JSON number, in which a point is always the decimal point.
pub(super) fn cents_of_number(number: &str) -> Outcome<i64> {
    let (is_negative, number) = without_sign(number);
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    cents(is_negative, whole, fraction)
}

/// Whether it is negative, and the rest.
fn without_sign(text: &str) -> (bool, &str) {
    (
        text.starts_with('-'),
        text.strip_prefix(['-', '+']).unwrap_or(text).trim(),
    )
}

/// Maps the digits and signs of other keyboards to ASCII.
fn plain(character: char) -> char {
    let from = |start: char, ascii: u8| char::from(ascii + (character as u32 - start as u32) as u8);
    match character {
        '！'..='～' => from('！', b'!'),
        '٠'..='٩' => from('٠', b'0'),
        '۰'..='۹' => from('۰', b'0'),
        '−' | '–' => '-',
        '’' => '\'',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// The whole units, still grouped, and the fraction.
fn split(number: &str) -> Outcome<(&str, &str)> {
    let Some(at) = number.rfind(['.', ',']) else {
        return Ok((number, ""));
    };
    let before = &number[..at];
    let mark = &number[at..=at];
    let after = &number[at + 1..];
    if before.contains(mark) {
        return Ok((number, ""));
    }
    let could_group = after.len() == 3 && is_digits(after) && ungroup(number).is_some();
    match mark {
        "," if could_group => Ok((number, "")),
        _ if could_group => Err(crate::t!(
            "is ambiguous: the point in {number} could mark thousands or cents. Write {thousands}, or use two decimals as in {cents}",
            number = number,
            thousands = [before, after].concat(),
            cents = &number[..number.len() - 1]
        )
        .into()),
        // An input such as `1,0000` is more likely a mistyped thousands group than cents with trailing zeros.
        "," if after.len() > 2 => Err(MALFORMED.into()),
        _ => Ok((before, after)),
    }
}

/// Removes the thousands separators. There must be only one kind, and the digits must be grouped in threes, or in the Indian way: twos
/// and a final three.
fn ungroup(whole: &str) -> Option<String> {
    let Some(mark) = whole.chars().find(|character| !character.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    let groups: Vec<&str> = whole.split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else {
        return None;
    };
    let in_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let is_grouped = last.len() == 3
        && (in_groups_of(3) || mark == ',' && in_groups_of(2))
        && !first.starts_with('0');
    Some(groups.concat()).filter(|digits| ".,' ".contains(mark) && is_grouped && is_digits(digits))
}

fn cents(is_negative: bool, whole: &str, fraction: &str) -> Outcome<i64> {
    if !is_digits(whole) || !is_digits(fraction) || whole.len() + fraction.len() == 0 {
        return Err(MALFORMED.into());
    }
    let fraction = fraction.trim_end_matches('0');
    if fraction.len() > 2 {
        return Err("can't have fractions of a cent".into());
    }
    let (sign, beyond) = if is_negative {
        ("-", "is too small")
    } else {
        ("", "is too large")
    };
    format!("{sign}{whole}{fraction:0<2}")
        .parse()
        .map_err(|_| beyond.into())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

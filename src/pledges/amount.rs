//! Dollars as people type them, kept as whole cents.

use schemars::{JsonSchema, Schema, json_schema};
use serde::{Deserialize, Serialize};
use servy::changeset::Cast;
use servy::params::Param;
use std::{borrow::Cow, fmt};

const MAX_CENTS: u64 = 100_000_000;

const MALFORMED: &str = "must be an amount of dollars, such as 10 or 10.50";
const NOT_POSITIVE: &str = "must be above 0";
const TOO_LARGE: &str = "must be at most 1,000,000";
const TOO_FINE: &str = "can't have fractions of a cent";

/// Whole cents.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Amount(u64);

impl Amount {
    pub fn cents(self) -> u64 {
        self.0
    }

    pub fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    /// As in `$1,000.50`.
    pub fn pretty(self) -> String {
        let mut text = self.to_string();
        let mut end = text.find('.').unwrap_or(text.len());
        while end > 3 {
            end -= 3;
            text.insert(end, ',');
        }
        format!("${text}")
    }
}

/// As in `10` and `1000.50`.
impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0 / 100, self.0 % 100) {
            (dollars, 0) => write!(f, "{dollars}"),
            (dollars, cents) => write!(f, "{dollars}.{cents:02}"),
        }
    }
}

impl Cast for Amount {
    fn schema() -> Schema {
        json_schema!({ "type": ["number", "string"], "description": "Dollars, above 0 and up to 1,000,000." })
    }

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let text = String::cast(param).map_err(|_| MALFORMED)?;
        let text: String = text.chars().map(plain).collect();
        let number = without_currency(text.trim_start_matches('+'));
        if number.starts_with('-') || text.starts_with('-') {
            return Err(NOT_POSITIVE.into());
        }
        let (whole, fraction) = match param.last() {
            // In JSON a point is always the decimal point.
            Param::Number(_) => number.split_once('.').unwrap_or((number, "")),
            _ => split(number)?,
        };
        Ok(Self(cents(&ungroup(whole).ok_or(MALFORMED)?, fraction)?))
    }
}

/// The ASCII for what other keyboards type.
fn plain(character: char) -> char {
    let from = |start: char, ascii: u8| char::from(ascii + (character as u32 - start as u32) as u8);
    match character {
        '！'..='～' => from('！', b'!'),
        '٠'..='٩' => from('٠', b'0'),
        '۰'..='۹' => from('۰', b'0'),
        '−' | '–' => '-',
        '’' => '\'',
        _ if character.is_whitespace() => ' ',
        _ => character.to_ascii_lowercase(),
    }
}

fn without_currency(text: &str) -> &str {
    let signs = ["us$", "usd", "$", "dollars", "dollar"];
    let text = signs
        .iter()
        .find_map(|sign| text.strip_prefix(sign))
        .unwrap_or(text);
    signs
        .iter()
        .find_map(|sign| text.strip_suffix(sign))
        .unwrap_or(text)
        .trim()
}

/// The whole dollars, still grouped, and the fraction.
fn split(number: &str) -> Result<(&str, &str), Cow<'static, str>> {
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
        _ if could_group => Err(format!(
            "is ambiguous: the point in {number} could mark thousands or cents. \
             Write {before}{after}, or use two decimals as in {before}.{}",
            &after[..2]
        )
        .into()),
        // More likely a slip in the thousands than cents with zeros after them.
        "," if after.len() > 2 => Err(MALFORMED.into()),
        _ => Ok((before, after)),
    }
}

/// The digits alone, if one kind of mark parts them in threes, or in India's twos and a three.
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

fn cents(whole: &str, fraction: &str) -> Result<u64, &'static str> {
    if !is_digits(fraction) || whole.len() + fraction.len() == 0 {
        return Err(MALFORMED);
    }
    let fraction = fraction.trim_end_matches('0');
    if fraction.len() > 2 {
        return Err(TOO_FINE);
    }
    match format!("{whole}{fraction:0<2}").parse() {
        Ok(0) => Err(NOT_POSITIVE),
        Ok(cents @ ..=MAX_CENTS) => Ok(cents),
        _ => Err(TOO_LARGE),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

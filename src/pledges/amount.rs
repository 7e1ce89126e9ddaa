//! Dollars as people type them, kept as whole cents.

use schemars::{JsonSchema, Schema, json_schema};
use serde::{Deserialize, Serialize};
use servy::Money;
use servy::changeset::Cast;
use servy::params::Param;
use std::{borrow::Cow, fmt};

const MAX_CENTS: u64 = 100_000_000;

const MALFORMED: &str = "must be an amount of dollars, such as 10 or 10.50";
const NOT_POSITIVE: &str = "must be above 0";
const TOO_LARGE: &str = "must be at most 1,000,000";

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
        let money = match param.last() {
            Param::Text(_) => {
                without_currency(&String::cast(param).map_err(|_| MALFORMED)?)?.parse()
            }
            _ => Money::cast(param),
        };
        let cents = money.map_err(in_own_words)?.cents();
        match u64::try_from(cents) {
            Err(_) | Ok(0) => Err(NOT_POSITIVE.into()),
            Ok(cents @ ..=MAX_CENTS) => Ok(Self(cents)),
            Ok(_) => Err(TOO_LARGE.into()),
        }
    }
}

/// Takes the words for dollars away. Any other currency is refused.
fn without_currency(text: &str) -> Result<String, &'static str> {
    if text.contains(['€', '£', '₹']) {
        return Err(MALFORMED);
    }
    let text = text.to_ascii_lowercase().replace("us$", "$");
    let words = ["usd", "dollars", "dollar"];
    let bare = words
        .iter()
        .find_map(|word| text.strip_prefix(word).or(text.strip_suffix(word)));
    Ok(bare.unwrap_or(&text).to_owned())
}

fn in_own_words(message: Cow<'static, str>) -> Cow<'static, str> {
    match Money::explain(&message).code() {
        "amount" => MALFORMED.into(),
        "too_large" => TOO_LARGE.into(),
        "too_small" => NOT_POSITIVE.into(),
        _ => message,
    }
}

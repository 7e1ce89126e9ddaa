//! Amounts of money.

mod typed;

use crate::Result;
use crate::changeset::{Cast, cast::schema};
use crate::params::Param;
use crate::sql::value::{MAX_EXACT, ToSql, Value};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{borrow::Cow, fmt, str::FromStr};

/// An amount of money, kept exactly, as whole cents. It has two decimals, and no currency of its own.
///
/// ```
/// use servy::{Money, locale};
///
/// let price: Money = "1.000,5".parse().unwrap();
/// assert_eq!(price.cents(), 100_050);
/// assert_eq!(price.to_string(), "1000.50");
/// assert_eq!(locale::number(price, 2), "1,000.50");
/// ```
///
/// - A form field accepts `12`, `12.5`, `12,50`, `1,000.50`, `1.000,50` and `€12`. It refuses `1.000`, which could mean one or a
///   thousand.
/// - SQL stores the cents, in an `INTEGER` column.
/// - In JSON an amount is a string, such as `"12.50"`, so that no client rounds it. A request's body may also give the amount as a
///   number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Money(i64);

impl Money {
    /// Makes an amount from hundredths of the currency's unit.
    pub const fn from_cents(cents: i64) -> Self {
        Self(cents)
    }

    /// The amount in hundredths of the currency's unit.
    pub const fn cents(self) -> i64 {
        self.0
    }

    fn stored_exactly(cents: i64) -> Result<Self, Cow<'static, str>> {
        match cents {
            _ if cents.unsigned_abs() <= MAX_EXACT as u64 => Ok(Self(cents)),
            ..0 => Err("is too small".into()),
            _ => Err("is too large".into()),
        }
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let cents = self.0.unsigned_abs();
        write!(f, "{sign}{}.{:02}", cents / 100, cents % 100)
    }
}

/// The error message is worded to follow a field's name, for example "can't have fractions of a cent".
impl FromStr for Money {
    type Err = Cow<'static, str>;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::stored_exactly(typed::cents_of_text(text)?)
    }
}

impl Cast for Money {
    schema!("type": ["string", "number"], "examples": ["12.50"]);

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        match param.last() {
            Param::Number(number) => Self::stored_exactly(typed::cents_of_number(number)?),
            other => other.as_text().unwrap_or_default().parse(),
        }
    }
}

crate::__form_value!(Money);
crate::__sql_type!(Integer: Money);

impl ToSql for Money {
    fn to_sql(&self) -> Result<Value<'_>> {
        self.0.to_sql()
    }
}

impl Serialize for Money {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

/// Accepts a number only from a database row, where it counts cents. Anywhere else, a number could mean either cents or whole units.
impl<'de> Deserialize<'de> for Money {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if crate::sql::row::is_of_row::<D::Error>() {
            return i64::deserialize(input).map(Self);
        }
        let text = String::deserialize(input)?;
        let cents = typed::cents_of_number(&text);
        cents
            .map(Self)
            .map_err(|fault| de::Error::custom(format_args!("the amount {fault}")))
    }
}

#[cfg(feature = "api")]
impl schemars::JsonSchema for Money {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Money".into()
    }

    fn schema_id() -> Cow<'static, str> {
        "servy::Money".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "pattern": "^-?[0-9]+\\.[0-9]{2}$" })
    }
}

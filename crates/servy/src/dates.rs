//! jiff's dates and times, in changesets and in SQL.

use crate::changeset::cast::{schema, trim};
use crate::changeset::{Cast, FormValue};
use crate::params::Param;
use crate::sql::{self, ToSql, value::Value};
use crate::{Error, Host, Result};
use jiff::civil::{Date, DateTime, Time};
use jiff::{Timestamp, tz::Offset};
use std::borrow::Cow;

type Outcome<T> = Result<T, Cow<'static, str>>;

/// Dates, with the feature `jiff`.
impl Host {
    /// Returns [the current time](Self::now) as a jiff `Timestamp`.
    ///
    /// Use this instead of jiff's own `Timestamp::now`, which panics in wasm, and ignores the clock that tests move.
    ///
    /// For a query, use [`sql::Timestamp::now`]. The two types are stored in different forms, which SQL cannot compare.
    pub fn timestamp(&self) -> Timestamp {
        sql::Timestamp::now(self).into()
    }
}

/// In the visitor's zone.
pub(crate) fn to_local(moment: Timestamp) -> DateTime {
    match crate::language::zone() {
        Some(zone) => zone.to_local(moment),
        None => Offset::UTC.to_datetime(moment),
    }
}

fn to_moment(local: DateTime) -> Option<Timestamp> {
    match crate::language::zone() {
        Some(zone) => zone.to_moment(local),
        None => Offset::UTC.to_timestamp(local).ok(),
    }
}

fn text_of(param: &Param) -> &str {
    trim(param.as_text().unwrap_or_default())
}

/// The year must come first, since 03/04 is in March to some people and in April to others.
impl Cast for Date {
    schema!("type": "string", "format": "date");

    fn cast(param: &Param) -> Outcome<Self> {
        let malformed = "must be a date with the year first, such as 2026-01-31";
        let parts: Vec<_> = text_of(param)
            .split(['-', '/', '.'])
            .map(str::trim)
            .collect();
        let is_digits = parts
            .iter()
            .flat_map(|part| part.bytes())
            .all(|byte| byte.is_ascii_digit());
        let [year, month, day] = parts[..] else {
            return Err(malformed.into());
        };
        match (
            year.len() == 4 && is_digits,
            year.parse(),
            month.parse(),
            day.parse(),
        ) {
            (true, Ok(year), Ok(month), Ok(day)) => Self::new(year, month, day)
                .map_err(|_| "is a day that the calendar does not have".into()),
            _ => Err(malformed.into()),
        }
    }
}

impl Cast for Time {
    fn cast(param: &Param) -> Outcome<Self> {
        let text = text_of(param);
        let padded = if text.find(':') == Some(1) {
            format!("0{text}")
        } else {
            text.to_owned()
        };
        let time = padded
            .parse()
            .ok()
            .filter(|_| padded.find(':') == Some(2) && !padded.contains(['+', '-']));
        time.ok_or("must be a time of day, such as 14:30".into())
    }
}

/// Parses the format that `<input type="datetime-local">` sends. A UTC offset is refused, since a `DateTime` cannot keep it.
impl Cast for DateTime {
    fn cast(param: &Param) -> Outcome<Self> {
        let malformed = "must be a date and a time, such as 2026-01-31T14:30";
        let (date, time) = text_of(param)
            .split_once(['T', 't', ' '])
            .ok_or(malformed)?;
        let time = Time::cast(&Param::Text(time.to_owned())).map_err(|_| malformed)?;
        Ok(Date::cast(&Param::Text(date.to_owned()))?.to_datetime(time))
    }
}

/// Parses RFC 3339. A time without an offset is read in the visitor's [time zone](crate::locale), which is UTC by default.
impl Cast for Timestamp {
    schema!("type": "string", "format": "date-time");

    fn cast(param: &Param) -> Outcome<Self> {
        let local = || to_moment(DateTime::cast(param).ok()?);
        let moment = text_of(param).parse().ok().or_else(local);
        let has_four_digits = |moment: &Self| Offset::UTC.to_datetime(*moment).year() >= 0;
        moment
            .filter(has_four_digits)
            .ok_or("must be a date and a time, such as 2026-01-31T14:30:00Z".into())
    }
}

impl Cast for sql::Timestamp {
    schema!("type": "string", "format": "date-time");

    fn cast(param: &Param) -> Outcome<Self> {
        let millis = u64::try_from(Timestamp::cast(param)?.as_millisecond());
        millis
            .map(Self::from_unix_millis)
            .map_err(|_| "must be in 1970 or later".into())
    }
}

impl From<sql::Timestamp> for Timestamp {
    fn from(moment: sql::Timestamp) -> Self {
        Self::from_millisecond(moment.unix_millis() as i64).unwrap_or(Self::MAX)
    }
}

/// Converts from a reference, since that is what templates pass.
impl From<&sql::Timestamp> for Timestamp {
    fn from(moment: &sql::Timestamp) -> Self {
        Self::from(*moment)
    }
}

/// Fails for a time before 1970, and drops any precision finer than a millisecond.
impl TryFrom<Timestamp> for sql::Timestamp {
    type Error = Error;

    fn try_from(moment: Timestamp) -> Result<Self> {
        u64::try_from(moment.as_millisecond())
            .map(Self::from_unix_millis)
            .map_err(|_| Error::internal(format_args!("{moment} is before 1970")))
    }
}

/// All nine fractional digits are written, so that sorting the text sorts by time.
macro_rules! stored_as {
    ($($type:ty => $format:literal),*) => {$(
        impl ToSql for $type {
            fn to_sql(&self) -> Result<Value<'_>> {
                Ok(Value::Text(format!($format, self).into()))
            }
        }
    )*};
}

stored_as!(Date => "{}", Time => "{:.9}", DateTime => "{:.9}", Timestamp => "{:.9}");

crate::__sql_type!(Text: Date, Time, DateTime);
crate::__sql_type!(JiffTimestamp: Timestamp);
crate::__form_value!(Date, Time, DateTime);

/// Formats the time in the visitor's time zone and without an offset, as `<input type="datetime-local">` expects.
impl FormValue for Timestamp {
    fn to_param(&self) -> Param {
        to_local(*self).to_param()
    }
}

impl FormValue for sql::Timestamp {
    fn to_param(&self) -> Param {
        Timestamp::from(*self).to_param()
    }
}

use super::value::{ToSql, Value};
use crate::host::as_millis_u64;
use crate::{Host, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;
use std::time::{Duration, SystemTime};

/// The end of the year 9999.
const LAST_MILLI: u64 = 253_402_300_799_999;

/// A moment from 1970 to 9999, to the millisecond.
///
/// A timestamp is stored in UTC, in the format of SQLite's `CURRENT_TIMESTAMP`. SQL can therefore compare the two, and SQLite's date
/// functions accept the stored value. A timestamp displays and serializes in RFC 3339 format.
///
/// ```
/// use servy::{host::MemoryHost, sql::Timestamp};
///
/// let now = Timestamp::now(&MemoryHost::default().host());
/// assert_eq!(now.to_string(), "2026-01-01T00:00:00.000Z");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(u64);

impl Timestamp {
    /// The current time by the host's clock, which tests can move.
    pub fn now(host: &Host) -> Self {
        Self::from_unix_millis(host.unix_millis())
    }

    /// From milliseconds since 1970.
    pub fn from_unix_millis(millis: u64) -> Self {
        Self(millis.min(LAST_MILLI))
    }

    /// Milliseconds since 1970.
    pub fn unix_millis(self) -> u64 {
        self.0
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        Self::from_unix_millis(as_millis_u64(
            time.duration_since(SystemTime::UNIX_EPOCH)
                .unwrap_or_default(),
        ))
    }
}

impl From<Timestamp> for SystemTime {
    fn from(Timestamp(millis): Timestamp) -> Self {
        Self::UNIX_EPOCH + Duration::from_millis(millis)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_rfc3339_millis((*self).into()).fmt(f)
    }
}

impl ToSql for Timestamp {
    fn to_sql(&self) -> Result<Value<'_>> {
        let text = self.to_string();
        Ok(Value::Text(
            text.trim_end_matches('Z')
                .trim_end_matches(".000")
                .replace('T', " ")
                .into(),
        ))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

/// Accepts only text, since a number could mean either seconds or milliseconds.
impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse(&String::deserialize(deserializer)?).ok_or_else(|| {
            de::Error::custom("expected a time from 1970 on, such as 2026-01-31T12:00:00Z")
        })
    }
}

/// RFC 3339. A space may stand for the `T`, and with no offset it is in UTC.
fn parse(text: &str) -> Option<Timestamp> {
    const DATE_LENGTH: usize = "2026-01-31".len();
    let text = text.to_ascii_uppercase();
    let (local, offset) = match text.rfind(['+', '-']) {
        Some(sign) if sign > DATE_LENGTH => text.split_at(sign),
        _ => (text.strip_suffix('Z').unwrap_or(&text), "+00:00"),
    };
    // humantime reads no offset, and overlooks some of what follows the seconds.
    let time_of_day = local.get(DATE_LENGTH + 1..)?;
    if !time_of_day
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b":.".contains(&byte))
    {
        return None;
    }
    let local = humantime::parse_rfc3339_weak(local).ok()?;
    let (hours, minutes) = offset[1..].split_once(':')?;
    let field = |digits: &str, limit| {
        digits
            .parse()
            .ok()
            .filter(|number: &u64| digits.len() == 2 && *number < limit)
    };
    let shift = Duration::from_secs(field(hours, 24)? * 3600 + field(minutes, 60)? * 60);
    let utc = if offset.starts_with('+') {
        local.checked_sub(shift)?
    } else {
        local + shift
    };
    let millis = as_millis_u64(utc.duration_since(SystemTime::UNIX_EPOCH).ok()?);
    (millis <= LAST_MILLI).then_some(Timestamp(millis))
}

#[cfg(feature = "api")]
impl schemars::JsonSchema for Timestamp {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Timestamp".into()
    }

    fn schema_id() -> std::borrow::Cow<'static, str> {
        "servy::sql::Timestamp".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "format": "date-time" })
    }
}

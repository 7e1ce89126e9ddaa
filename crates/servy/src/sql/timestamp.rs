use super::value::{ToSql, Value};
use crate::Result;
use crate::host::as_millis_u64;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;
use std::time::{Duration, SystemTime};

/// The end of the year 9999.
const LAST_MILLI: u64 = 253_402_300_799_999;

/// A moment from 1970 to 9999, to the millisecond.
///
/// It is stored as SQLite's `CURRENT_TIMESTAMP` is, in UTC, so the two compare, and the date functions take it. It
/// displays and serializes in RFC 3339's form.
///
/// ```
/// use servy::{host::MemoryHost, sql::Timestamp};
///
/// let now = Timestamp::from(MemoryHost::default().host().now());
/// assert_eq!(now.to_string(), "2026-01-01T00:00:00.000Z");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(u64);

impl Timestamp {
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

/// Not from a number, which could be of seconds or of milliseconds.
impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let time = humantime::parse_rfc3339_weak(&String::deserialize(deserializer)?);
        time.map(Self::from)
            .map_err(|_| de::Error::custom("expected a time in UTC, such as 2026-01-31T12:00:00Z"))
    }
}

#[cfg(feature = "api")]
impl schemars::JsonSchema for Timestamp {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Timestamp".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "format": "date-time" })
    }
}

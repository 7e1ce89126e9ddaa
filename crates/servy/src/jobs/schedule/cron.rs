//! Evaluates cron expressions with the crate `croner`, on times in UTC.

use crate::sql::Timestamp;
use crate::{Error, Result};
use croner::{CivilDateTime, Cron, CronDateTime, CronError, Resolution, Weekday};
use std::cmp::Ordering;

/// The times at which a schedule is due. It is a trait object, so that an application with jobs but no schedule links no cron code.
pub(crate) trait Ticks: Send + Sync {
    /// If `is_after`, the first tick after this time. Otherwise, the last tick at or before this time.
    fn find(&self, unix_millis: u64, is_after: bool) -> Option<u64>;
}

pub(super) fn parse(expression: &str) -> Result<Cron> {
    let cron: Cron = expression.parse().map_err(Error::internal)?;
    cron.find(0, true)
        .map(|_| cron)
        .ok_or_else(|| Error::internal("it has no tick"))
}

impl Ticks for Cron {
    fn find(&self, unix_millis: u64, is_after: bool) -> Option<u64> {
        let from = Utc(unix_millis / 1000);
        let found = if is_after {
            self.find_next_occurrence(&from, false)
        } else {
            self.find_previous_occurrence(&from, true)
        };
        found.ok().map(|Utc(seconds)| seconds * 1000)
    }
}

/// Seconds since 1970. Conversion to and from the calendar goes through the text format that [`Timestamp`] already has, which keeps a
/// second date library out of a Worker.
#[derive(Clone)]
struct Utc(u64);

impl CronDateTime for Utc {
    fn to_civil(&self) -> CivilDateTime {
        let text = Timestamp::from_unix_millis(self.0 * 1000).to_string();
        let mut numbers = text
            .split(|it: char| !it.is_ascii_digit())
            .map(|digits| digits.parse().unwrap_or(0));
        let [year, month, day, hour, minute, second] =
            std::array::from_fn(|_| numbers.next().unwrap_or(0));
        CivilDateTime::from_ymd_hms_opt(year as i32, month, day, hour, minute, second)
            .expect("a timestamp is a real time")
    }

    fn civil_weekday(&self) -> Weekday {
        use Weekday::*;
        [
            Thursday, Friday, Saturday, Sunday, Monday, Tuesday, Wednesday,
        ][(self.0 / 86_400 % 7) as usize]
    }

    fn resolve_civil(&self, at: CivilDateTime) -> Result<Resolution<Self>, CronError> {
        let date = format!("{}-{:02}-{:02}", at.year(), at.month(), at.day());
        let time = (at.hour(), at.minute(), at.second());
        let midnight = humantime::parse_rfc3339_weak(&(date + " 00:00:00"))
            .map_err(|_| CronError::InvalidDate)?;
        let seconds = u64::from(time.0 * 3600 + time.1 * 60 + time.2);
        Ok(Resolution::Single(Self(
            Timestamp::from(midnight).unix_millis() / 1000 + seconds,
        )))
    }

    fn checked_add_seconds(&self, seconds: i64) -> Option<Self> {
        self.0.checked_add_signed(seconds).map(Self)
    }

    fn cmp_instant(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

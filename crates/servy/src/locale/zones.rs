//! Time zones, whose rules `servy-bake` takes from the IANA database.

use super::choice::ZONE_COOKIE;
use crate::host::trace::{Line, Localizers};
use crate::jobs::{Clock, Job, in_zone};
use crate::language::{self, Locale, Zone};
use crate::{App, Conv, Error, Host, Plug, Result, Wrapper};
use jiff::civil::{DateTime, Time};
use jiff::{Timestamp, tz::Offset, tz::TimeZone};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

/// An application's time zones. `servy-bake` compiles them into the constant `TIME_ZONES`.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeZones(&'static [BakedZone]);

#[doc(hidden)]
#[derive(Debug)]
pub struct BakedZone {
    name: &'static str,
    tzif: &'static [u8],
    /// Parsed on first use, so that zones add nothing to the startup time.
    rules: OnceLock<Box<TimeZone>>,
}

impl BakedZone {
    #[doc(hidden)]
    pub const fn new(name: &'static str, tzif: &'static [u8]) -> Self {
        Self {
            name,
            tzif,
            rules: OnceLock::new(),
        }
    }

    fn loaded(&self) -> &TimeZone {
        let read = || TimeZone::tzif(self.name, self.tzif).expect("the baked rules are sound");
        self.rules.get_or_init(|| Box::new(read()))
    }
}

impl Zone for BakedZone {
    fn name(&self) -> &'static str {
        self.name
    }

    fn to_local(&self, moment: Timestamp) -> DateTime {
        self.loaded().to_datetime(moment)
    }

    fn to_moment(&self, local: DateTime) -> Option<Timestamp> {
        self.loaded().to_timestamp(local).ok()
    }

    fn rules(&self) -> TimeZone {
        self.loaded().clone()
    }
}

impl TimeZones {
    /// Called by the code that `servy-bake` writes.
    #[doc(hidden)]
    pub const fn baked(zones: &'static [BakedZone]) -> Self {
        Self(zones)
    }

    /// The zones' names, in order, for example for a menu.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.0.iter().map(|zone| zone.name)
    }

    fn find(&self, name: &str) -> Option<&'static BakedZone> {
        let name = name.trim().replace(' ', "_");
        let mut zones = self.0.iter();
        zones.find(|zone| zone.name.eq_ignore_ascii_case(&name))
    }
}

/// The one zone of an application that has baked none.
struct Utc;

impl Zone for Utc {
    fn name(&self) -> &'static str {
        "UTC"
    }

    fn to_local(&self, moment: Timestamp) -> DateTime {
        Offset::UTC.to_datetime(moment)
    }

    fn to_moment(&self, local: DateTime) -> Option<Timestamp> {
        Offset::UTC.to_timestamp(local).ok()
    }

    fn rules(&self) -> TimeZone {
        TimeZone::UTC
    }
}

/// Looks up a zone for code that also runs in applications without time zones.
#[derive(Default)]
struct Finder(Option<Box<Find>>);

type Find = dyn Fn(&str) -> Option<&'static dyn Zone> + Send + Sync;

pub(super) fn find(host: &Host, name: &str) -> Result<&'static dyn Zone> {
    let Some(Finder(Some(find))) = host.runtime().environment().part() else {
        if name.trim().eq_ignore_ascii_case("UTC") {
            return Ok(&Utc);
        }
        return Err(Error::internal(
            "the application has no time zones. Add them with App::with_time_zones",
        ));
    };
    find(name).ok_or_else(|| Error::invalid_field("time_zone", "does not exist"))
}

/// The visitor's time zone.
pub fn time_zone() -> TimeZone {
    language::zone().map_or(TimeZone::UTC, Zone::rules)
}

/// The name of the visitor's time zone, such as `Europe/Berlin` or `UTC`.
pub fn time_zone_name() -> &'static str {
    language::zone().map_or("UTC", Zone::name)
}

impl App {
    /// Gives the application time zones. Times are then shown in the request's zone, and a time that is typed without an offset is read
    /// in that zone.
    ///
    /// A request's zone is the one that the visitor has [chosen](super::ChooseLocale), or the one that the live views' browser script
    /// has reported. The script reports the browser's zone on a page whose `<html>` has `data-time-zone`.
    pub fn with_time_zones(mut self, zones: TimeZones) -> Self {
        let find = move |name: &str| zones.find(name).map(|zone| zone as &dyn Zone);
        *self.setup.parts.get_or_default() = zones;
        *self.setup.parts.get_or_default() = Finder(Some(Box::new(find)));
        let Localizers(localizers) = self.setup.parts.get_or_default();
        localizers.push(Arc::new(move |host, locale| {
            locale.zone = host.origin_line(Line::Zone).and_then(find);
        }));
        self.wrapped_in(ReadZone)
    }

    /// Like [`schedule`](Self::schedule), but the cron expression is read in the local time of `zone`. Call
    /// [`with_time_zones`](Self::with_time_zones) first.
    ///
    /// When the clocks go forward, all scheduled times in the skipped hour together enqueue one job, at the moment of the change. When
    /// the clocks go back, a scheduled time in the repeated hour enqueues a job only the first time.
    ///
    /// # Panics
    /// If the cron expression is malformed or never matches, or if the application lacks the zone.
    #[track_caller]
    pub fn schedule_in<J: Job>(mut self, cron: &str, zone: &str, job: J) -> Self {
        let Some(found) = self.setup.parts.get_or_default::<TimeZones>().find(zone) else {
            panic!(
                "the application has no time zone {zone}. Bake it, and call with_time_zones first"
            )
        };
        let clock = Clock {
            name: &format!(" {}", found.name),
            adapt: &|ticks| in_zone(ticks, found.rules()),
        };
        self.schedule_by(cron, clock, job)
    }
}

struct ReadZone;

impl Wrapper for ReadZone {
    async fn wrap(&self, conv: &mut Conv, endpoint: &impl Plug) -> Result<()> {
        if let Some(name) = conv.cookie(ZONE_COOKIE).map(String::from) {
            // A browser may have a zone that the application has not baked. Times are then in UTC.
            _ = conv.set_time_zone(&name);
        }
        conv.before_send(|conv| {
            if Locale::current().is_zone_used {
                conv.vary("Cookie");
            }
        });
        endpoint.call(conv).await
    }
}

/// Time zones. Each method needs [`App::with_time_zones`]. A name that is not among the application's zones gives a 422 with an error
/// on the field `time_zone`.
impl Host {
    /// A zone's rules, for jiff's own arithmetic.
    pub fn time_zone(&self, name: &str) -> Result<TimeZone> {
        find(self, name).map(Zone::rules)
    }

    /// A host whose jobs, mail and messages show times in this zone.
    pub fn with_time_zone(&self, name: &str) -> Result<Self> {
        let mut host = self.clone();
        host.set_origin_line(Line::Zone, find(self, name)?.name());
        Ok(host)
    }

    /// The moment at which a zone's clocks show `local`, for example for [`enqueue_at`](Self::enqueue_at).
    ///
    /// A time that the clocks skip is moved later by the length of the gap, so 02:30 becomes 03:30. For a time that occurs twice, the
    /// result is the first occurrence.
    pub fn local_time(&self, local: DateTime, zone: &str) -> Result<SystemTime> {
        let moment = find(self, zone)?.to_moment(local);
        let out_of_range = || {
            Error::bad_request(crate::t!(
                "The time {local} is out of range.",
                local = local
            ))
        };
        let since_1970: Option<Duration> = moment.and_then(|it| it.as_duration().try_into().ok());
        Ok(SystemTime::UNIX_EPOCH + since_1970.ok_or_else(out_of_range)?)
    }

    /// The next moment after now at which a zone's clocks show `time`, by the rules of [`local_time`](Self::local_time).
    pub fn next_local_time(&self, time: Time, zone: &str) -> Result<SystemTime> {
        let today = find(self, zone)?.to_local(self.timestamp()).date();
        match self.local_time(today.to_datetime(time), zone)? {
            moment if moment > self.now() => Ok(moment),
            _ => self.local_time(today.tomorrow()?.to_datetime(time), zone),
        }
    }
}

impl Conv {
    /// Switches the rest of the request to this time zone, for example one from the user's profile. See [`Host::with_time_zone`].
    pub fn set_time_zone(&mut self, name: &str) -> Result<&mut Self> {
        *self.host_mut() = self.host().with_time_zone(name)?;
        let zone = self.host().locale().zone;
        Locale::update(|locale| locale.zone = zone);
        Ok(self)
    }
}

//! Time zones, whose rules `servy-bake` takes from the IANA database.

use super::choice::ZONE_COOKIE;
use crate::host::trace::{Line, Localizers};
use crate::jobs::{Clock, Job, in_zone};
use crate::language::{self, Locale, Zone};
use crate::{App, Conv, Error, Host, Plug, Result, Wrapper};
use jiff::civil::{DateTime, Time};
use jiff::{Timestamp, tz::TimeZone};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

/// An application's time zones, which `servy-bake` bakes as `TIME_ZONES`.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeZones(&'static [BakedZone]);

#[doc(hidden)]
#[derive(Debug)]
pub struct BakedZone {
    name: &'static str,
    tzif: &'static [u8],
    /// Read when it is first used, so that a start costs nothing.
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

    /// Their names, in order, for a menu.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.0.iter().map(|zone| zone.name)
    }

    fn find(&self, name: &str) -> Option<&'static BakedZone> {
        let name = name.trim().replace(' ', "_");
        let mut zones = self.0.iter();
        zones.find(|zone| zone.name.eq_ignore_ascii_case(&name))
    }
}

/// How a feature that only may have zones finds one.
#[derive(Default)]
struct Finder(Option<Box<Find>>);

type Find = dyn Fn(&str) -> Option<&'static dyn Zone> + Send + Sync;

pub(super) fn find(host: &Host, name: &str) -> Result<&'static dyn Zone> {
    let Some(Finder(Some(find))) = host.runtime().environment().part() else {
        return Err(Error::internal(
            "the application has no time zones. Add them with App::with_time_zones",
        ));
    };
    find(name).ok_or_else(|| Error::invalid_field("time_zone", "does not exist"))
}

/// The visitor's zone.
pub fn time_zone() -> TimeZone {
    language::zone().map_or(TimeZone::UTC, Zone::rules)
}

/// Its name, such as `Europe/Berlin` or `UTC`.
pub fn time_zone_name() -> &'static str {
    language::zone().map_or("UTC", Zone::name)
}

impl App {
    /// Gives the application time zones. A request's is the one that its visitor has [chosen](super::ChooseLocale), or that the live
    /// client has told of, which it does on a page whose `<html>` has `data-time-zone`. Times are then shown in it, and a time that is typed with no offset is read in it.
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

    /// Like [`schedule`](Self::schedule), by the clocks of a zone. It comes after [`with_time_zones`](Self::with_time_zones).
    ///
    /// When the clocks go forward, the ticks in the hour that is skipped make one job, at the moment of the change. When they go back,
    /// a tick in the hour that comes twice makes a job only the first time.
    ///
    /// # Panics
    /// If the expression is malformed or has no tick, or if the application lacks the zone.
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

/// Time zones. Each method needs [`App::with_time_zones`], and a name that is not among them is a 422 on `time_zone`.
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

    /// The moment at which a zone's clocks show `local`, for [`enqueue_at`](Self::enqueue_at). A time that the clocks skip counts as
    /// that much later, so 02:30 is 03:30. Of a time that they show twice, it is the first.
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
    /// Goes on in this zone, such as one from the user's profile. See [`Host::with_time_zone`].
    pub fn set_time_zone(&mut self, name: &str) -> Result<&mut Self> {
        *self.host_mut() = self.host().with_time_zone(name)?;
        let zone = self.host().locale().zone;
        Locale::update(|locale| locale.zone = zone);
        Ok(self)
    }
}

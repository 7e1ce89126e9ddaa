//! A schedule that goes by the clocks of a time zone.

use super::cron::Ticks;
use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

/// Ticks in a time zone. `on_the_clock` is given the zone's local times as if they were UTC.
struct Zoned {
    on_the_clock: Box<dyn Ticks>,
    zone: TimeZone,
}

pub(crate) fn in_zone(on_the_clock: Box<dyn Ticks>, zone: TimeZone) -> Box<dyn Ticks> {
    Box::new(Zoned { on_the_clock, zone })
}

impl Ticks for Zoned {
    fn find(&self, unix_millis: u64, is_after: bool) -> Option<u64> {
        let now = timestamp(unix_millis)?;
        let mut clock = self.clock_at(now)?;
        if !is_after {
            // If the clocks have just gone back, they have shown a later time than they do now.
            let change = self.zone.preceding(timestamp(unix_millis + 1)?).next();
            let before = change.and_then(|it| timestamp(millis(it.timestamp())?.checked_sub(1)?));
            clock = clock.max(before.and_then(|it| self.clock_at(it)).unwrap_or(0));
        }
        loop {
            clock = self.on_the_clock.find(clock, is_after)?;
            let tick = self.first_moment_of(clock)?;
            if (tick > unix_millis) == is_after {
                return Some(tick);
            }
            clock = clock.checked_sub(u64::from(!is_after))?;
        }
    }
}

impl Zoned {
    fn clock_at(&self, moment: Timestamp) -> Option<u64> {
        millis(
            Offset::UTC
                .to_timestamp(self.zone.to_datetime(moment))
                .ok()?,
        )
    }

    /// When the clocks first show this time, or jump over it.
    fn first_moment_of(&self, clock: u64) -> Option<u64> {
        let local = Offset::UTC.to_datetime(timestamp(clock)?);
        let ambiguous = self.zone.to_ambiguous_timestamp(local);
        let earlier = ambiguous.earlier().ok()?;
        millis(match ambiguous.offset() {
            AmbiguousOffset::Gap { .. } => self.zone.following(earlier).next()?.timestamp(),
            _ => earlier,
        })
    }
}

fn timestamp(unix_millis: u64) -> Option<Timestamp> {
    Timestamp::from_millisecond(unix_millis.try_into().ok()?).ok()
}

fn millis(moment: Timestamp) -> Option<u64> {
    moment.as_millisecond().try_into().ok()
}

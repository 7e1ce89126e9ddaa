//! Moments, in UTC, for machines and for people.

const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];

pub struct Moment {
    year: u64,
    month: usize,
    day: u64,
    /// Since midnight.
    seconds: u64,
}

impl Moment {
    pub fn at(unix_millis: u64) -> Self {
        let mut days = unix_millis / 86_400_000;
        let seconds = unix_millis / 1000 % 86_400;
        let mut year = 1970u64;
        let mut month = 1;
        loop {
            let is_leap =
                year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
            let length = [
                31,
                28 + u64::from(is_leap),
                31,
                30,
                31,
                30,
                31,
                31,
                30,
                31,
                30,
                31,
            ][month - 1];
            if days < length {
                return Self {
                    year,
                    month,
                    day: days + 1,
                    seconds,
                };
            }
            days -= length;
            (year, month) = if month == 12 {
                (year + 1, 1)
            } else {
                (year, month + 1)
            };
        }
    }

    /// As in `2026-01-31T09:05:00Z`.
    pub fn rfc_3339(&self) -> String {
        let Self {
            year,
            month,
            day,
            seconds,
        } = self;
        format!(
            "{year}-{month:02}-{day:02}T{}:{:02}Z",
            self.clock(),
            seconds % 60
        )
    }

    /// As in `31 Jan 2026, 09:05 UTC`.
    pub fn in_words(&self) -> String {
        format!(
            "{} {} {}, {} UTC",
            self.day,
            MONTHS[self.month - 1],
            self.year,
            self.clock()
        )
    }

    fn clock(&self) -> String {
        format!("{:02}:{:02}", self.seconds / 3600, self.seconds / 60 % 60)
    }
}

//! What the metrics count. No label comes from a request's own text, so the number of series is bounded.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::time::Duration;

/// The upper bounds of the latency histogram, in microseconds.
pub(super) const BUCKETS: [u64; 9] = [
    1_000,
    5_000,
    10_000,
    25_000,
    100_000,
    250_000,
    1_000_000,
    5_000_000,
    u64::MAX,
];

const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const SLOW_QUERIES_KEPT: usize = 20;
const MINUTES_KEPT: u64 = 60;

/// The counts of the whole application, since it was first deployed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snapshot {
    #[serde(with = "pairs")]
    pub(super) routes: BTreeMap<String, RouteCounts>,
    #[serde(with = "pairs")]
    pub(super) actors: BTreeMap<String, ActorCounts>,
    pub(super) statements: u64,
    /// The number of fetches that were answered, and the number that were not.
    pub(super) fetches: [u64; 2],
    minutes: Vec<Minute>,
    /// The application's own metrics. Each key is the metric's name, a space and its label.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty", with = "pairs")]
    pub(crate) own: BTreeMap<String, Series>,
    /// The newest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) slow_queries: Vec<SlowQuery>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SlowQuery {
    /// Without its values.
    pub(crate) sql: String,
    pub(crate) millis: u64,
    pub(crate) ended_at: u64,
}

impl Snapshot {
    /// Each statement is kept once, with its latest time.
    pub(super) fn note_slow_query(&mut self, new: SlowQuery) {
        let all = &mut self.slow_queries;
        all.retain(|old| old.sql != new.sql);
        all.insert(all.partition_point(|old| old.ended_at > new.ended_at), new);
        all.truncate(SLOW_QUERIES_KEPT);
    }
}

/// A histogram, or a counter, which has no bounds and so one bucket.
#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) struct Series {
    pub(crate) help: String,
    pub(crate) bounds: Vec<f64>,
    /// For each bucket.
    pub(crate) counts: Vec<u64>,
    pub(crate) sum: f64,
}

/// As a list, which is the stored format.
impl Serialize for Series {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.help, &self.bounds, &self.counts, self.sum).serialize(serializer)
    }
}

impl Series {
    /// Adds `more` to this series. If the bounds differ, `more` replaces the series.
    pub(super) fn add(&mut self, mut more: Self) {
        if self.bounds == more.bounds {
            for (total, count) in more.counts.iter_mut().zip(&self.counts) {
                *total = total.saturating_add(*count);
            }
            // JSON has no infinity.
            more.sum = (more.sum + self.sum).clamp(f64::MIN, f64::MAX);
        }
        *self = more;
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct RouteCounts {
    /// By method and status.
    pub(super) answers: Vec<(String, u16, u64)>,
    pub(super) buckets: [u64; BUCKETS.len()],
    pub(super) micros: u64,
}

/// The counts of one kind of actor.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ActorCounts {
    pub(super) messages: u64,
    pub(super) errors: u64,
    pub(super) restarts: u64,
}

/// The requests of one minute.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Minute {
    /// In minutes since 1970.
    number: u64,
    requests: u64,
    errors: u64,
    micros: u64,
}

impl Snapshot {
    /// The counts for each kind of actor that has handled a message, ordered by name.
    pub fn actors(&self) -> impl Iterator<Item = (&str, ActorCounts)> {
        self.actors
            .iter()
            .map(|(kind, counts)| (kind.as_str(), *counts))
    }

    /// The counts for each of the 60 minutes that end with the minute of `unix_millis`, oldest first.
    pub fn last_hour(&self, unix_millis: u64) -> impl Iterator<Item = Minute> {
        let numbers = (0..MINUTES_KEPT)
            .rev()
            .map(move |ago| (unix_millis / 60_000).saturating_sub(ago));
        numbers.map(|number| {
            self.minutes
                .iter()
                .find(|minute| minute.number == number)
                .copied()
                .unwrap_or_default()
        })
    }

    pub(super) fn count_request(
        &mut self,
        route: &str,
        method: &str,
        status: u16,
        micros: u64,
        unix_millis: u64,
    ) {
        let counts = entry(
            &mut self.routes,
            if route.is_empty() { "unmatched" } else { route },
        );
        *counts.answers(
            if METHODS.contains(&method) {
                method
            } else {
                "OTHER"
            },
            status,
        ) += 1;
        counts.buckets[BUCKETS.partition_point(|&bound| bound < micros)] += 1;
        counts.micros += micros;
        self.add_minute(Minute {
            number: unix_millis / 60_000,
            requests: 1,
            errors: (status >= 500).into(),
            micros,
        });
    }

    pub(super) fn count_message(&mut self, kind: &str, outcome: &str) {
        let errors = (outcome != "ok").into();
        let restarts = (outcome == "panic").into();
        entry(&mut self.actors, kind).add(ActorCounts {
            messages: 1,
            errors,
            restarts,
        });
    }

    pub(super) fn count_job(&mut self, outcome: &str) {
        let one = Series {
            help: "Tries of jobs that have ended.".to_owned(),
            counts: vec![1],
            ..Series::default()
        };
        entry(
            &mut self.own,
            &["servy_job_tries_total outcome=\"", outcome, "\""].concat(),
        )
        .add(one);
    }

    pub(super) fn add(&mut self, other: Self) {
        for query in other.slow_queries.into_iter().rev() {
            self.note_slow_query(query);
        }
        for (route, more) in other.routes {
            let counts = entry(&mut self.routes, &route);
            more.answers
                .iter()
                .for_each(|(method, status, count)| *counts.answers(method, *status) += count);
            counts
                .buckets
                .iter_mut()
                .zip(more.buckets)
                .for_each(|(sum, count)| *sum += count);
            counts.micros += more.micros;
        }
        other
            .actors
            .iter()
            .for_each(|(kind, more)| entry(&mut self.actors, kind).add(*more));
        other
            .minutes
            .into_iter()
            .for_each(|minute| self.add_minute(minute));
        other
            .own
            .into_iter()
            .for_each(|(key, more)| entry(&mut self.own, &key).add(more));
        self.statements += other.statements;
        self.fetches = [0, 1].map(|index| self.fetches[index] + other.fetches[index]);
    }

    fn add_minute(&mut self, more: Minute) {
        if let Some(minute) = self
            .minutes
            .iter_mut()
            .rfind(|minute| minute.number == more.number)
        {
            minute.requests += more.requests;
            minute.errors += more.errors;
            minute.micros += more.micros;
        } else {
            self.minutes
                .retain(|minute| minute.number + MINUTES_KEPT > more.number);
            self.minutes.push(more);
        }
    }
}

/// Unlike `BTreeMap::entry`, this allocates only for a key that is new. It runs for every request.
pub(super) fn entry<'a, T: Default>(map: &'a mut BTreeMap<String, T>, key: &str) -> &'a mut T {
    if !map.contains_key(key) {
        map.insert(key.to_owned(), T::default());
    }
    map.get_mut(key).expect("it is there now")
}

/// A map is stored as a list of pairs.
mod pairs {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use std::collections::BTreeMap;

    pub(super) fn serialize<S: Serializer, T: Serialize>(
        map: &BTreeMap<String, T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(map)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
        deserializer: D,
    ) -> Result<BTreeMap<String, T>, D::Error> {
        Vec::<(String, T)>::deserialize(deserializer).map(BTreeMap::from_iter)
    }
}

impl RouteCounts {
    fn answers(&mut self, method: &str, status: u16) -> &mut u64 {
        let index = self
            .answers
            .iter()
            .position(|answer| answer.1 == status && answer.0 == method)
            .unwrap_or_else(|| {
                self.answers.push((method.to_owned(), status, 0));
                self.answers.len() - 1
            });
        &mut self.answers[index].2
    }
}

impl ActorCounts {
    /// How many messages and timers were handled, successfully or not.
    pub fn messages(&self) -> u64 {
        self.messages
    }

    /// How many messages and timers ended in an error or a panic.
    pub fn errors(&self) -> u64 {
        self.errors
    }

    /// How many messages and timers ended in a panic, which restarts the actor.
    pub fn restarts(&self) -> u64 {
        self.restarts
    }

    fn add(&mut self, more: Self) {
        self.messages += more.messages;
        self.errors += more.errors;
        self.restarts += more.restarts;
    }
}

impl Minute {
    /// How many requests were answered.
    pub fn requests(&self) -> u64 {
        self.requests
    }

    /// How many requests got a status of 500 or above.
    pub fn errors(&self) -> u64 {
        self.errors
    }

    /// How long the requests took on average.
    pub fn mean_latency(&self) -> Duration {
        Duration::from_micros(self.micros.checked_div(self.requests).unwrap_or(0))
    }
}

//! The application's own counters and histograms. Their names and labels are constants, so the series are bounded.

use super::counts::{Series, entry};
use super::{OWN_EVENT, Pending};
use crate::actor::Context;
use crate::{Host, lock};
use std::sync::Mutex;

/// A metric of your own whose count only goes up. It is recorded only if the application has [`Metrics`](super::Metrics) or the
/// [dashboard](crate::dashboard).
///
/// ```
/// use servy::telemetry::{Counter, Histogram, Metrics};
/// use servy::{Conv, Router, test::Client};
///
/// const MEALS: Counter = Counter::new("meals_total", "Meals served.");
/// const KILOS: Histogram = Histogram::new("meal_kilos", "The weight of a meal.", &[1.0, 5.0]);
///
/// let feed = async |conv: &mut Conv| {
///     conv.host().count(MEALS.with_label("food", "salmon"), 1);
///     conv.host().observe(KILOS, 2.5);
///     conv.text("Fed")
/// };
/// let client = Client::new(Router::new().get("/feed", feed).get("/metrics", Metrics));
/// client.get("/feed");
/// assert!(client.get("/metrics").text().contains(r#"meals_total{food="salmon"} 1"#));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Counter(Metric);

/// A metric of your own that counts values, such as sizes or durations, in buckets by their magnitude. See [`Counter`] for an example.
#[derive(Clone, Copy, Debug)]
pub struct Histogram(Metric);

#[derive(Clone, Copy, Debug)]
struct Metric {
    name: &'static str,
    help: &'static str,
    label: Option<(&'static str, &'static str)>,
    /// Empty for a counter.
    bounds: &'static [f64],
}

impl Metric {
    const fn new(name: &'static str, help: &'static str, bounds: &'static [f64]) -> Self {
        assert!(
            is_name(name),
            "a metric's name has letters, digits and _, and starts with no digit"
        );
        Self {
            name,
            help,
            label: None,
            bounds,
        }
    }

    const fn with_label(self, name: &'static str, value: &'static str) -> Self {
        assert!(
            is_name(name) && !matches!(name.as_bytes(), b"le"),
            "a label's name has letters, digits and _, and is not le"
        );
        Self {
            label: Some((name, value)),
            ..self
        }
    }

    fn record(self, host: &Host, count: u64, value: f64) {
        let Self {
            name,
            help,
            label,
            bounds,
        } = self;
        let mut counts = vec![0; bounds.len() + 1];
        counts[bounds.partition_point(|bound| *bound < value)] = count;
        let label =
            label.map(|(name, value)| format!("{name}=\"{}\"", super::prometheus::label(value)));
        let more = Series {
            help: help.to_owned(),
            bounds: bounds.to_vec(),
            counts,
            sum: value,
        };
        let key = [name, " ", &label.unwrap_or_default()].concat();
        entry(&mut lock(&host.shared::<Mutex<Pending>>()).counts.own, &key).add(more);
        host.emit(OWN_EVENT, &[], &[]);
    }
}

const fn is_name(name: &str) -> bool {
    let mut rest = name.as_bytes();
    while let [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_', tail @ ..] = rest {
        rest = tail;
    }
    rest.is_empty() && !matches!(name.as_bytes(), [] | [b'0'..=b'9', ..])
}

impl Counter {
    /// Declares a counter. By Prometheus's convention, its name should end in `_total`.
    ///
    /// # Panics
    /// If the name is not a valid Prometheus name. In a `const`, that is a compile error.
    pub const fn new(name: &'static str, help: &'static str) -> Self {
        Self(Metric::new(name, help, &[]))
    }

    /// The series of this counter that has the given label. A series has at most one label.
    pub const fn with_label(self, name: &'static str, value: &'static str) -> Self {
        Self(self.0.with_label(name, value))
    }
}

impl Histogram {
    /// Declares a histogram. `bounds` are the upper ends of its buckets. If a release changes the bounds, the histogram's counts start
    /// again from zero.
    ///
    /// # Panics
    /// If the name is invalid, as for [`Counter::new`], or if `bounds` is empty, not finite or not increasing.
    pub const fn new(name: &'static str, help: &'static str, bounds: &'static [f64]) -> Self {
        let mut rest = bounds;
        let mut last = f64::NEG_INFINITY;
        while let [bound, tail @ ..] = rest {
            assert!(
                bound.is_finite() && *bound > last,
                "a histogram's bounds must be finite, and rise"
            );
            rest = tail;
            last = *bound;
        }
        assert!(!bounds.is_empty(), "a histogram needs a bound");
        Self(Metric::new(name, help, bounds))
    }

    /// The series of this histogram that has the given label. A series has at most one label.
    pub const fn with_label(self, name: &'static str, value: &'static str) -> Self {
        Self(self.0.with_label(name, value))
    }
}

/// The application's own metrics. See [`Counter`].
impl Host {
    /// Adds to a counter.
    pub fn count(&self, counter: Counter, amount: u64) {
        counter.0.record(self, amount, 0.0);
    }

    /// Adds a value to a histogram, if it is finite.
    pub fn observe(&self, histogram: Histogram, value: f64) {
        if value.is_finite() {
            histogram.0.record(self, 1, value);
        }
    }
}

impl Context<'_> {
    /// Like [`Host::count`], but takes effect once the actor's transaction has committed.
    pub fn count(&mut self, counter: Counter, amount: u64) {
        self.after_commit(move |host| host.count(counter, amount));
    }

    /// Like [`Host::observe`], but takes effect once the actor's transaction has committed.
    pub fn observe(&mut self, histogram: Histogram, value: f64) {
        self.after_commit(move |host| host.observe(histogram, value));
    }
}

//! What the tests' meters have written. The other half is the core's cost/report.rs.

use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default, Deserialize)]
pub struct Report {
    pub routes: BTreeSet<String>,
    pub lines: Vec<Line>,
    pub scans: BTreeSet<String>,
    pub past_the_free_limits: BTreeSet<String>,
}

/// The most that any of some runs of one route, job or timer took.
#[derive(Clone, Deserialize)]
pub struct Line {
    pub name: String,
    pub has_failed: bool,
    pub has_made_an_actor: bool,
    pub runs: u64,
    pub amounts: BTreeMap<String, u64>,
    /// How many fit, and the unit that then runs out.
    pub per_free_day: Option<(u64, String)>,
}

impl Line {
    /// The lowest is the most like production. There, most requests succeed, and most actors exist already.
    fn oddness(&self) -> (bool, bool) {
        (self.has_failed, self.has_made_an_actor)
    }

    fn merge(&mut self, other: &Self) {
        self.runs += other.runs;
        for (unit, amount) in &other.amounts {
            let most = self.amounts.entry(unit.clone()).or_default();
            *most = (*most).max(*amount);
        }
        let both = self.per_free_day.iter().chain(&other.per_free_day);
        self.per_free_day = both.min().cloned();
    }
}

impl Report {
    pub fn merge(&mut self, other: Self) {
        self.routes.extend(other.routes);
        self.lines.extend(other.lines);
        self.scans.extend(other.scans);
        self.past_the_free_limits.extend(other.past_the_free_limits);
    }

    /// One for each name, of its most usual runs.
    pub fn usual_lines(&self) -> Vec<Line> {
        let mut by_name: BTreeMap<&str, Line> = BTreeMap::new();
        for line in &self.lines {
            match by_name.get_mut(&*line.name) {
                Some(known) if known.oddness() == line.oddness() => known.merge(line),
                Some(known) if known.oddness() < line.oddness() => {}
                _ => _ = by_name.insert(&line.name, line.clone()),
            }
        }
        by_name.into_values().collect()
    }
}

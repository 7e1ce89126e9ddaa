//! The report that a test writes for `servy cost`, into the folder that the command names in an environment variable.

use super::ledger::Ledger;
use super::plan::Plan;
use super::scope::Run;
use super::units::{Cost, Unit};
use crate::router::TEST_LOGIN;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) fn folder() -> Option<PathBuf> {
    std::env::var_os("SERVY_COST_REPORTS").map(PathBuf::from)
}

/// One line of JSON for each memory host. `servy cost` merges them.
#[derive(Serialize)]
struct Report<'a> {
    routes: &'a BTreeSet<String>,
    lines: Vec<Line>,
    scans: Vec<String>,
    past_the_free_limits: BTreeSet<String>,
}

/// The highest cost, unit by unit, among the runs that share a `Likeness`.
#[derive(Serialize)]
struct Line {
    name: String,
    has_failed: bool,
    has_made_an_actor: bool,
    runs: u64,
    amounts: BTreeMap<String, u64>,
    per_free_day: Option<(u64, String)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    name: String,
    has_failed: bool,
    has_made_an_actor: bool,
}

impl Likeness {
    fn of(run: &Run) -> Self {
        Self {
            name: run.name.borrow().clone(),
            has_failed: run.has_failed.get(),
            has_made_an_actor: run.has_made_an_actor.get(),
        }
    }

    fn line(self, costs: &[Cost]) -> Line {
        let most = costs
            .iter()
            .fold(Cost::default(), |most, cost| most.merge(*cost, u64::max));
        Line {
            name: self.name,
            has_failed: self.has_failed,
            has_made_an_actor: self.has_made_an_actor,
            runs: costs.len() as u64,
            amounts: Unit::ALL.map(|unit| (unit.to_string(), most[unit])).into(),
            per_free_day: most
                .per_free_day()
                .map(|(times, unit)| (times, unit.to_string())),
        }
    }
}

fn is_the_applications(name: &str) -> bool {
    !name.is_empty() && !name.ends_with(TEST_LOGIN)
}

/// `routes` are all those of the application, so that the untested ones can be named.
pub(crate) fn save(
    ledger: &Ledger,
    routes: &BTreeSet<String>,
    folder: &Path,
) -> std::io::Result<()> {
    let mut costs: BTreeMap<Likeness, Vec<Cost>> = BTreeMap::new();
    let mut past_the_free_limits = BTreeSet::new();
    for run in ledger
        .runs()
        .iter()
        .filter(|run| is_the_applications(&run.name.borrow()))
    {
        costs
            .entry(Likeness::of(run))
            .or_default()
            .push(run.cost.get());
        let excess = Plan::Free.excess(&run.own_calls.get());
        past_the_free_limits
            .extend(excess.map(|excess| format!("{} {excess}.", run.name.borrow())));
    }
    let report = Report {
        routes,
        lines: costs
            .into_iter()
            .map(|(likeness, costs)| likeness.line(&costs))
            .collect(),
        scans: ledger
            .scans
            .borrow()
            .found
            .iter()
            .map(ToString::to_string)
            .collect(),
        past_the_free_limits,
    };
    // Each thread has a file of its own, so that no two lines are mixed.
    let name = format!(
        "{}-{:?}.jsonl",
        std::process::id(),
        std::thread::current().id()
    );
    let mut file = std::fs::File::options()
        .create(true)
        .append(true)
        .open(folder.join(name))?;
    writeln!(file, "{}", serde_json::to_string(&report)?)
}

//! The whole state of one run, and its random decisions.

use super::Fault;
use super::dice::{Purpose, Weather, mix, number_of};
use super::executor::Executor;
use super::hubs::Hubs;
use super::objects::Objects;
use super::processes::Processes;
use super::repo::Repo;
use super::scenario::{Scenario, Variant};
use super::trace::{Line, Weight};
use crate::memory::clock::Clock;
use crate::memory::files::MemoryFiles;
use futures_util::future::LocalBoxFuture;
use servy_sql::engine::random::Random;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) struct World {
    pub(super) scenario: Scenario,
    pub(super) variant: Variant,
    pub(super) weather: Weather,
    pub(super) clock: Rc<Clock>,
    pub(super) executor: Executor,
    pub(super) processes: Processes,
    pub(super) objects: Objects,
    pub(super) hubs: Hubs,
    pub(super) repo: Repo,
    pub(super) files: Rc<MemoryFiles>,
    /// Whether the visitors have come.
    pub(super) has_begun: Cell<bool>,
    pub(super) has_faults: Cell<bool>,
    /// Whether the last step may have changed what is stored.
    pub(super) has_written: Cell<bool>,
    pub(super) calls_under_way: Cell<usize>,
    pub(super) steps: Cell<u64>,
    pub(super) strikes: RefCell<Vec<Strike>>,
    /// The chances at which a fault could have struck but did not. They are recorded only while shrinking.
    pub(super) near_misses: RefCell<Vec<Strike>>,
    pub(super) trace: RefCell<Vec<Line>>,
    /// How often each cause has been given to [`apart`](Self::apart).
    roots: RefCell<BTreeMap<String, u64>>,
}

/// A fault that has struck.
#[derive(Clone, Copy)]
pub(super) struct Strike {
    pub(super) fault: Fault,
    /// Identifies this one chance for the fault, in any variant of the run.
    pub(super) roll: u64,
}

impl Strike {
    /// Decides a detail of the fault: a number below `count`, the same for the same `question`.
    pub(super) fn choose(self, question: &str, count: u64) -> u64 {
        mix(self.roll, number_of(question)) % count
    }
}

impl World {
    pub(super) fn new(scenario: Scenario, variant: Variant) -> Self {
        let clock = Rc::new(Clock::default());
        let for_files = clock.clone();
        Self {
            weather: Weather::of(variant.seed, &scenario.faults),
            executor: Executor::new(variant.seed),
            processes: Processes::new(&scenario),
            objects: Objects::default(),
            hubs: Hubs::default(),
            repo: Repo::default(),
            files: Rc::new(MemoryFiles::new(move || for_files.unix_millis())),
            has_begun: Cell::new(false),
            has_faults: Cell::new(false),
            has_written: Cell::new(false),
            calls_under_way: Cell::new(0),
            steps: Cell::new(0),
            strikes: RefCell::default(),
            near_misses: RefCell::default(),
            trace: RefCell::default(),
            roots: RefCell::default(),
            clock,
            scenario,
            variant,
        }
    }

    /// Runs `work` with dice that follow from the seed and `cause` alone.
    pub(super) fn apart<T>(&self, cause: &str, work: impl FnOnce() -> T) -> T {
        let mut roots = self.roots.borrow_mut();
        let count = roots.entry(cause.to_owned()).or_default();
        *count += 1;
        let seed = mix(mix(self.variant.seed, number_of(cause)), *count);
        drop(roots);
        self.executor.apart(seed, cause, work)
    }

    /// Decides whether `fault` strikes now. If it does, the caller describes its effect with [`record`](Self::record).
    pub(super) fn strike(&self, fault: Fault) -> Option<Strike> {
        self.strike_at(fault, self.weather.odds(fault))
    }

    /// Like `strike`, with these odds in a thousand. A fault that the seed has turned off still never strikes.
    pub(super) fn strike_at(&self, fault: Fault, odds: u64) -> Option<Strike> {
        if self.weather.odds(fault) == 0
            || !self.has_faults.get()
            || self.executor.current().is_observer()
        {
            return None;
        }
        let roll = self.executor.roll(Purpose::Fault(fault));
        let strikes = match &self.variant.only_faults {
            Some(rolls) => rolls.contains(&roll),
            None => roll % 1000 < odds,
        };
        let strike = Strike { fault, roll };
        if strikes {
            self.strikes.borrow_mut().push(strike);
        } else if self.variant.only_faults.is_some() {
            self.near_misses.borrow_mut().push(strike);
        }
        strikes.then_some(strike)
    }

    /// Adds a line to the trace, if one is kept.
    pub(super) fn record(&self, weight: Weight, text: impl FnOnce() -> String) {
        if !self.variant.is_traced {
            return;
        }
        let task = self.executor.current();
        let line = Line {
            at: self.clock.elapsed(),
            cause: task.cause.borrow().clone(),
            weight: if task.is_observer() {
                Weight::Detail
            } else {
                weight
            },
            text: text(),
        };
        self.trace.borrow_mut().push(line);
    }

    /// Waits for one network delay. A check does not wait.
    pub(super) fn delay(&self) -> LocalBoxFuture<'static, ()> {
        if self.executor.current().is_observer() {
            return Box::pin(async {});
        }
        let roll = self.executor.roll(Purpose::Delay);
        self.clock.sleep(self.weather.delay(roll))
    }

    /// For SQL's `random()` in the database of this name.
    pub(super) fn random_for(&self, database: &str) -> Random {
        let seed = mix(self.variant.seed, number_of(database));
        let count = AtomicU64::new(0);
        Arc::new(move || mix(seed, count.fetch_add(1, Relaxed)))
    }

    /// What keeps the run from having settled, if anything does.
    pub(super) fn unfinished_work(&self) -> Option<String> {
        let calls = || (self.calls_under_way.get() > 0).then(|| "calls keep being made".to_owned());
        let background = || {
            self.processes
                .has_busy_isolate()
                .then(|| "a request's work goes on".to_owned())
        };
        self.objects
            .unfinished_work(self.clock.unix_millis())
            .or_else(calls)
            .or_else(background)
    }

    /// Breaks the `Rc` cycles.
    pub(super) fn shut_down(&self) {
        self.has_faults.set(false);
        self.processes.shut_down();
        self.executor.drop_all_tasks();
        self.objects.shut_down();
        self.hubs.shut_down();
    }
}

//! Charges each cost to the run whose task is being polled, and holds the runs to their budgets.

use super::awake::Awake;
use super::plan::Plan;
use super::scans::Scans;
use super::scope::{Role, Run, Scope, TaskScope};
use super::units::{Cost, Unit};
use crate::StatusCode;
use crate::host::activity::Activity;
use crate::host::envelope::Address;
use futures_util::future::LocalBoxFuture;
use servy_sql::engine::rows::Usage;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

const MIGRATIONS: &str = "the repo's migrations";

pub(crate) struct Budget {
    pub(crate) name: String,
    pub(crate) unit: Unit,
    pub(crate) most: u64,
}

pub(crate) struct Ledger {
    /// Scopes are kept from the start, but nothing is charged until this is set.
    is_on: Cell<bool>,
    clock: Box<dyn Fn() -> u64>,
    current: RefCell<TaskScope>,
    runs: RefCell<Vec<Rc<Run>>>,
    unchecked: RefCell<Vec<Rc<Run>>>,
    pub(super) awake: RefCell<BTreeMap<Address, Awake>>,
    /// The pattern of the route that answered last.
    pub(crate) last_route: RefCell<String>,
    pub(crate) scans: RefCell<Scans>,
    pub(crate) plan: Cell<Option<Plan>>,
    pub(crate) budgets: RefCell<Vec<Budget>>,
}

impl Ledger {
    /// `clock` gives the time in milliseconds.
    pub(crate) fn new(clock: impl Fn() -> u64 + 'static) -> Self {
        Self {
            is_on: Cell::new(false),
            clock: Box::new(clock),
            current: Rc::new(RefCell::new(Some(Scope::new(String::new())))).into(),
            runs: RefCell::default(),
            unchecked: RefCell::default(),
            awake: RefCell::default(),
            last_route: RefCell::default(),
            scans: RefCell::default(),
            plan: Cell::new(None),
            budgets: RefCell::default(),
        }
    }

    pub(crate) fn start(&self) {
        // So that the time before now is not charged later.
        self.charge_time_awake();
        self.is_on.set(true);
    }

    pub(crate) fn is_on(&self) -> bool {
        self.is_on.get()
    }

    pub(super) fn now(&self) -> u64 {
        (self.clock)()
    }

    /// The scope of the task that is being polled.
    pub(crate) fn scope(&self) -> Option<Scope> {
        self.current.borrow().borrow().clone()
    }

    /// The scope for a task that the current task starts.
    pub(crate) fn pass_on(&self, role: Role) -> TaskScope {
        Rc::new(self.scope().map(|scope| scope.passed_on(role)).into())
    }

    pub(crate) fn enter<T>(&self, scope: TaskScope, work: impl FnOnce() -> T) -> T {
        let outer = self.current.replace(scope);
        let outcome = work();
        self.current.replace(outer);
        outcome
    }

    /// Polls `work` in `scope`.
    pub(crate) fn within<'a, T: 'a>(
        self: &Rc<Self>,
        scope: TaskScope,
        mut work: LocalBoxFuture<'a, T>,
    ) -> LocalBoxFuture<'a, T> {
        let ledger = self.clone();
        Box::pin(poll_fn(move |cx| {
            ledger.enter(scope.clone(), || work.as_mut().poll(cx))
        }))
    }

    /// Polls `work` as a new run.
    pub(crate) fn as_run<'a, T: 'a>(
        self: &Rc<Self>,
        name: String,
        work: LocalBoxFuture<'a, T>,
    ) -> LocalBoxFuture<'a, T> {
        self.within(Rc::new(Some(Scope::new(name)).into()), work)
    }

    pub(crate) fn note(&self, activity: Activity) {
        let current = self.current.borrow();
        let Some(scope) = &mut *current.borrow_mut() else {
            return;
        };
        match activity {
            Activity::Answered {
                method,
                route,
                status,
            } => {
                let route = route.unwrap_or("(no route)");
                self.last_route.replace(route.to_owned());
                scope.run.name.replace(format!("{method} {route}"));
                scope.run.has_failed.set(status.as_u16() >= 400);
                self.list(&scope.run);
                // The Worker hands the socket to an object.
                if status == StatusCode::SWITCHING_PROTOCOLS {
                    for unit in [Unit::ObjectRequests, Unit::Subrequests, Unit::RoundTrips] {
                        self.charge_to(scope, unit, 1);
                    }
                }
            }
            Activity::Job(kind) => *scope = Scope::new(format!("job {kind}")),
            Activity::Timer { owner, name } => {
                let name = format!("timer {name} of {owner}");
                // An alarm's run has no name until its first timer fires. That timer is charged for the alarm.
                if scope.role == Role::Main && scope.run.name.borrow().is_empty() {
                    scope.run.name.replace(name);
                } else {
                    *scope = Scope::new(name);
                }
            }
            Activity::Migrating(is_so) => {
                scope.migrations = is_so.then(|| Run::named(MIGRATIONS.to_owned()));
            }
            Activity::Statement { sql, location } if self.is_on() => {
                self.scans.borrow_mut().note_location(sql, location);
            }
            Activity::Statement { .. } => {}
        }
    }

    pub(crate) fn charge(&self, unit: Unit, amount: u64) {
        if let Some(scope) = self.scope() {
            self.charge_to(&scope, unit, amount);
        }
    }

    pub(super) fn charge_to(&self, scope: &Scope, unit: Unit, amount: u64) {
        if self.is_on() && amount > 0 {
            let run = scope.migrations.as_ref().unwrap_or(&scope.run);
            run.cost.set(run.cost.get().with(unit, amount));
            self.list(run);
        }
    }

    fn list(&self, run: &Rc<Run>) {
        if !self.is_on() {
            return;
        }
        let is_new = !run.is_listed.replace(true);
        if is_new {
            self.runs.borrow_mut().push(run.clone());
        }
        if run.is_checked.replace(false) || is_new {
            self.unchecked.borrow_mut().push(run.clone());
        }
    }

    pub(crate) fn charge_rows(&self, statements: Vec<Usage>, is_of_an_actor: bool) {
        let (read, written) = match is_of_an_actor {
            true => (Unit::ObjectRowsRead, Unit::ObjectRowsWritten),
            false => (Unit::RepoRowsRead, Unit::RepoRowsWritten),
        };
        for usage in statements {
            self.charge(read, usage.rows.read);
            self.charge(written, usage.rows.written);
            self.scans.borrow_mut().add(usage, is_of_an_actor);
        }
    }

    /// Charges for a subrequest, and for one `unit` with it. If the run waits for `answer`, that is a round trip.
    pub(crate) fn call<'a, T: 'a>(
        self: &Rc<Self>,
        unit: Option<Unit>,
        mut answer: LocalBoxFuture<'a, T>,
    ) -> LocalBoxFuture<'a, T> {
        let Some(scope) = self.scope().filter(|_| self.is_on()) else {
            return answer;
        };
        let mut calls = Cost::default().with(Unit::Subrequests, 1);
        if let Some(unit) = unit {
            self.charge(unit, 1);
            calls = calls.with(unit, 1);
        }
        if scope.role == Role::Actor {
            return answer;
        }
        self.charge(Unit::Subrequests, 1);
        let run = &scope.run;
        run.own_calls
            .set(run.own_calls.get().merge(calls, u64::saturating_add));
        self.list(run);

        let payer = scope.migrations.clone().unwrap_or(scope.run.clone());
        let trip = payer.cost.get()[Unit::RoundTrips] + 1;
        let ledger = self.clone();
        let mut has_waited = false;
        Box::pin(poll_fn(move |cx| {
            // Yield once, so that concurrent calls have all begun before one of them ends, and count as one round trip.
            if !std::mem::replace(&mut has_waited, true) {
                cx.waker().wake_by_ref();
                return Poll::Pending;
            }
            let outcome = std::task::ready!(answer.as_mut().poll(cx));
            if ledger
                .scope()
                .is_some_and(|waiter| waiter.role == Role::Main)
            {
                let longer_by = trip.saturating_sub(payer.cost.get()[Unit::RoundTrips]);
                ledger.charge_to(&scope, Unit::RoundTrips, longer_by);
            }
            Poll::Ready(outcome)
        }))
    }

    /// Every run that has been charged for anything.
    pub(crate) fn runs(&self) -> Vec<Rc<Run>> {
        self.charge_time_awake();
        self.runs.borrow().clone()
    }

    /// Describes a run that has exceeded a limit of the plan or a budget since the last call, if any has.
    pub(crate) fn take_excess(&self) -> Option<String> {
        let runs = self.unchecked.take();
        runs.iter().for_each(|run| run.is_checked.set(true));
        runs.iter().find_map(|run| self.excess_of(run))
    }

    /// Describes a budget that matches no run. A budget with a misspelt name could never be exceeded, so it would check nothing.
    pub(crate) fn unused_budget(&self) -> Option<String> {
        let runs = self.runs.borrow();
        let budgets = self.budgets.borrow();
        let is_unused = |budget: &&Budget| runs.iter().all(|run| *run.name.borrow() != budget.name);
        let budget = budgets.iter().find(is_unused)?;
        Some(format!(
            "a budget was never used, since {}",
            self.none_named(&budget.name)
        ))
    }

    pub(crate) fn none_named(&self, name: &str) -> String {
        let runs = self.runs.borrow();
        let mut names: BTreeSet<_> = runs.iter().map(|run| run.name.borrow().clone()).collect();
        names.remove("");
        format!("nothing named {name:?} has run under the meter. These have: {names:?}")
    }

    fn excess_of(&self, run: &Run) -> Option<String> {
        let name = run.name.borrow();
        let plan = self.plan.get().filter(|_| !name.is_empty());
        if let Some(excess) = plan.and_then(|plan| plan.excess(&run.own_calls.get())) {
            return Some(format!("{name} {excess}"));
        }
        let cost = run.cost.get();
        let budgets = self.budgets.borrow();
        let Budget { unit, most, .. } = budgets
            .iter()
            .find(|budget| budget.name == *name && cost[budget.unit] > budget.most)?;
        Some(format!(
            "{name} takes {} {unit}, and its budget is {most}. In all it costs {cost}",
            cost[*unit]
        ))
    }
}

use super::Client;
use crate::cost::ledger::{Budget, Ledger};
use crate::cost::plan::Plan;
use crate::cost::scans::TableScan;
use crate::cost::units::{Cost, Unit};
use crate::memory::MemoryHost;
use std::collections::BTreeMap;
use std::time::Duration;

const DAY: Duration = Duration::from_secs(86_400);

/// Counts what Cloudflare would bill and limit, so that a test can catch a route that has become expensive. Get one from [`Client::meter`].
///
/// ```
/// use servy::test::{Client, Plan, Unit};
/// use servy::{App, Conv, Router, repo::{Migrations, Query}};
///
/// # const MIGRATIONS: Migrations = Migrations::baked(&[("0001_bears.sql", "", &["CREATE TABLE bears (name UNIQUE)"])], &[], &[], &[]);
/// let add = async |conv: &mut Conv| {
///     conv.host().repo().execute(Query::new("INSERT INTO bears VALUES ('Baloo')", ())).await?;
///     conv.text("Added")
/// };
/// let client = Client::new(App::new(Router::new().get("/add", add)).with_repo(MIGRATIONS));
/// let meter = client.meter().with_plan(Plan::Free).with_budget("GET /add", Unit::RoundTrips, 1);
///
/// client.get("/add");
/// assert_eq!(meter.most_of("GET /add")[Unit::RepoRowsWritten], 2); // the row, and its entry in the index
/// meter.assert_idle_month_is_free();
/// ```
///
/// Each cost is charged to the request, job, timer or socket that caused it. That includes all the work that actors and background tasks do
/// on its behalf. These causes have names such as `GET /bears/{id}`, `job feed`, `timer reset of counter` and `socket /chat`.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    memory: &'a MemoryHost,
}

impl Client {
    /// Turns the cost meter on, unless it is on already. SQL then runs several times slower.
    pub fn meter(&self) -> Meter<'_> {
        self.memory.ledger().start();
        Meter {
            memory: &self.memory,
        }
    }
}

impl Meter<'_> {
    /// From now on, fails the test if a request or a job exceeds a limit of this plan. The failure names the route or the job.
    pub fn with_plan(self, plan: Plan) -> Self {
        self.ledger().plan.set(Some(plan));
        self
    }

    /// Sets a budget. From now on, the test fails if a single request, job or timer of this name uses more than `most` of `unit`.
    ///
    /// The test also fails at its end if nothing of that name has run, which catches a misspelt name.
    pub fn with_budget(self, name: &str, unit: Unit, most: u64) -> Self {
        self.ledger().budgets.borrow_mut().push(Budget {
            name: name.to_owned(),
            unit,
            most,
        });
        self
    }

    /// The cost of all that happens during `work`.
    pub fn measure<T>(&self, work: impl FnOnce() -> T) -> Cost {
        let before = self.total();
        work();
        self.total().merge(before, u64::saturating_sub)
    }

    /// The cost of all that has happened since the meter was turned on.
    pub fn total(&self) -> Cost {
        let runs = self.ledger().runs();
        let costs = runs.iter().map(|run| run.cost.get());
        costs.fold(Cost::default(), |sum, cost| {
            sum.merge(cost, u64::saturating_add)
        })
    }

    /// For each unit, the highest amount that a single request, job or timer of this name has used.
    ///
    /// # Panics
    /// If nothing of that name has run.
    #[track_caller]
    pub fn most_of(&self, name: &str) -> Cost {
        let runs = self.ledger().runs();
        let named = runs.iter().filter(|run| *run.name.borrow() == name);
        let most = named
            .map(|run| run.cost.get())
            .reduce(|most, cost| most.merge(cost, u64::max));
        let Some(most) = most else {
            panic!("{}", self.ledger().none_named(name))
        };
        most
    }

    /// The application's SQL statements that have read a whole table, even a small one.
    ///
    /// There is one exception: a statement that reads up to 100 rows of an actor's database is listed only if an index would help.
    pub fn table_scans(&self) -> Vec<TableScan> {
        self.ledger().scans.borrow().found.iter().cloned().collect()
    }

    /// Checks that the application costs nothing while nobody uses it. It lets two days pass, in which Servy cleans up after jobs and
    /// sockets, and then 31 more.
    ///
    /// # Panics
    /// If anything is billed in those 31 days. The message names the causes.
    #[track_caller]
    pub fn assert_idle_month_is_free(&self) {
        self.memory.advance(2 * DAY);
        // Day by day, so that something that is billed every second is found without running it for a month.
        for day in 1..=31 {
            let before = self.totals_by_name();
            self.memory.advance(DAY);
            let causes: Vec<_> = self
                .totals_by_name()
                .into_iter()
                .map(|(name, total)| {
                    let earlier = before.get(&name).copied().unwrap_or_default();
                    (name, total.merge(earlier, u64::saturating_sub))
                })
                .filter(|(_, cost)| !cost.is_free())
                .map(|(name, cost)| format!("  {name} costs {cost}"))
                .collect();
            assert!(
                causes.is_empty(),
                "an idle month is not free. On its day {day}:\n{}",
                causes.join("\n")
            );
        }
    }

    fn totals_by_name(&self) -> BTreeMap<String, Cost> {
        let mut totals = BTreeMap::<_, Cost>::new();
        for run in self.ledger().runs() {
            let total = totals.entry(run.name.borrow().clone()).or_default();
            *total = total.merge(run.cost.get(), u64::saturating_add);
        }
        totals
    }

    fn ledger(&self) -> &Ledger {
        self.memory.ledger()
    }
}

use super::scenario::{Scenario, Script};
use super::{Failure, Fault, Visitor, search};
use crate::{App, Result, Settings};
use std::rc::Rc;
use std::time::Duration;

/// Describes a simulation test: the application, the visitors who use it, and the checks that must hold. See the [module](super).
///
/// Every run starts with no data. Values that your closures capture are not reset between runs, so record what visitors find out in
/// [notes](Visitor::note) instead.
#[derive(Clone)]
#[must_use = "call `run`"]
pub struct Simulation {
    scenario: Scenario,
    seeds: u64,
}

impl Simulation {
    /// Creates a simulation of the application that `app` builds. Pass the same function that the real hosts take. It is called once for
    /// each isolate.
    pub fn new(app: impl Fn(&Settings) -> Result<App> + 'static) -> Self {
        let scenario = Scenario {
            app: Rc::new(app),
            newer: None,
            settings: Settings::default(),
            internet: None,
            isolates: 3,
            faults: Fault::ALL.into(),
            settling_time: Duration::from_secs(60),
            first: Vec::new(),
            visitors: Vec::new(),
            throughout: Vec::new(),
            once_settled: Vec::new(),
        };
        Self {
            scenario,
            seeds: 100,
        }
        .with_settings(&[])
    }

    /// Gives the application these settings. What the application logs goes into the trace. `LOG_LEVEL` is `warn` unless the settings give
    /// another.
    pub fn with_settings(mut self, settings: &[(&str, &str)]) -> Self {
        let has_level = settings.iter().any(|(name, _)| *name == "LOG_LEVEL");
        let level = (!has_level).then_some(("LOG_LEVEL", "warn"));
        self.scenario.settings = settings.iter().copied().chain(level).collect();
        self
    }

    /// Fakes the internet: `servers`, a [plug](crate::Plug), answers every `fetch` that the application makes. The plug's host has the
    /// simulation's clock, and [shares](Visitor::shared) values with the visitors.
    pub fn with_internet(mut self, servers: impl Into<App>) -> Self {
        self.scenario.internet = Some(Rc::new(servers.into()));
        self
    }

    /// Makes a [deploy](Fault::Deploy) bring this newer version of the application. Without it, a deploy brings the same version again.
    pub fn with_newer(mut self, app: impl Fn(&Settings) -> Result<App> + 'static) -> Self {
        self.scenario.newer = Some(Rc::new(app));
        self
    }

    /// Spreads the requests over this many isolates, each with its own caches.
    ///
    /// # Panics
    /// If `count` is 0.
    #[track_caller]
    pub fn with_isolates(mut self, count: usize) -> Self {
        assert!(count > 0, "a simulation needs an isolate");
        self.scenario.isolates = count;
        self
    }

    /// Runs the seeds from 1 to `count`, unless `SERVY_SEEDS` says otherwise.
    ///
    /// # Panics
    /// If `count` is 0.
    #[track_caller]
    pub fn with_seeds(mut self, count: u64) -> Self {
        assert!(count > 0, "a simulation needs a seed");
        self.seeds = count;
        self
    }

    /// Turns one kind of fault off.
    pub fn without(mut self, fault: Fault) -> Self {
        self.scenario.faults.retain(|other| *other != fault);
        self
    }

    /// Injects only these kinds of fault. With an empty list, only the delays and the order of tasks change from seed to seed.
    pub fn with_only(mut self, faults: &[Fault]) -> Self {
        self.scenario.faults = faults.into();
        self
    }

    /// Sets the least time that passes after the faults have stopped, before the final checks. The default is a minute. Raise it to give
    /// timers and delayed jobs time to run.
    pub fn with_settling_time(mut self, duration: Duration) -> Self {
        self.scenario.settling_time = duration;
        self
    }

    /// Runs `prepare` before the visitors come, with no faults.
    pub fn first(mut self, prepare: impl AsyncFn(Visitor) + 'static) -> Self {
        self.scenario.first.push(script(prepare));
        self
    }

    /// Adds `count` visitors, each with its own cookies. All visitors run at the same time.
    pub fn visitors(mut self, count: usize, visit: impl AsyncFn(Visitor) + 'static) -> Self {
        self.scenario.visitors.extend(vec![script(visit); count]);
        self
    }

    /// Adds an invariant: `check` runs again and again between the application's writes, and once more at the end.
    ///
    /// The check meets no faults, and everything else is paused while it runs, unless the check itself waits. It is skipped while a deploy
    /// is under way.
    pub fn throughout(mut self, check: impl AsyncFn(Visitor) + 'static) -> Self {
        self.scenario.throughout.push(script(check));
        self
    }

    /// Runs `check` when the visitors have finished, the faults have stopped, and no call, job or retry is left.
    pub fn once_settled(mut self, check: impl AsyncFn(Visitor) + 'static) -> Self {
        self.scenario.once_settled.push(script(check));
        self
    }

    /// Runs the seeds, or those that `SERVY_SEEDS` or `SERVY_SEED` asks for.
    ///
    /// # Panics
    /// With the [`Failure`] of the first seed that fails.
    #[track_caller]
    pub fn run(&self) {
        let failure = match number_in("SERVY_SEED") {
            Some(seed) => {
                let (trace, failure) = search::replay(&self.scenario, seed);
                // Written directly to stdout, since the test harness hides the `print!` output of a test that passes.
                _ = std::io::Write::write_all(&mut std::io::stdout(), trace.as_bytes());
                failure
            }
            None => {
                let seeds = number_in("SERVY_SEEDS").unwrap_or(self.seeds);
                search::first_failure(&self.scenario, seeds)
            }
        };
        if let Some(failure) = failure {
            panic!("{failure}");
        }
    }

    /// Like [`run`](Self::run), but returns the first failure instead of panicking, and ignores `SERVY_SEEDS` and `SERVY_SEED`. Use it to
    /// show that a test can find a bug.
    pub fn find_failure(&self) -> Option<Failure> {
        search::first_failure(&self.scenario, self.seeds)
    }

    /// The whole trace of one seed, as `SERVY_SEED` prints it.
    pub fn trace(&self, seed: u64) -> String {
        search::replay(&self.scenario, seed).0
    }
}

fn script(script: impl AsyncFn(Visitor) + 'static) -> Script {
    let script = Rc::new(script);
    Rc::new(move |visitor| {
        let script = script.clone();
        Box::pin(async move { script(visitor).await })
    })
}

#[track_caller]
fn number_in(variable: &str) -> Option<u64> {
    let given = std::env::var_os(variable)?.to_string_lossy().into_owned();
    if given.trim().is_empty() {
        return None;
    }
    match given.trim().replace(['_', ','], "").parse() {
        Ok(number @ 1..) => Some(number),
        _ => panic!("{variable} is {given:?}, and must be a whole number from 1"),
    }
}

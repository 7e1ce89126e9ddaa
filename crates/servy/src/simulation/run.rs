//! One run of a scenario, from its first request to its last check.

use super::dice::Purpose;
use super::executor::Step;
use super::failure::Problem;
use super::panics::{Panic, Watch};
use super::scenario::{Scenario, Script, Variant};
use super::trace::{Trace, Weight};
use super::visitor::{Progress, Visitor};
use super::world::{Strike, World};
use crate::setup::OnWake;
use crate::unwind;
use std::rc::Rc;
use std::time::Duration;

/// Faults continue this long after the visitors have finished, so that their jobs and timers meet faults too.
const FAULTS_GO_ON_FOR: Duration = Duration::from_secs(15);

/// Longer than the twenty tries of a job take.
const MAX_SETTLING_TIME: Duration = Duration::from_secs(86_400);

/// Limits on how many times tasks are polled. They end a run in which time passes slowly, or not at all.
const MAX_STEPS: u64 = 1_000_000;
const MAX_STEPS_TO_SETTLE: u64 = 50_000;

pub(super) struct Outcome {
    pub(super) problem: Option<Problem>,
    pub(super) strikes: Vec<Strike>,
    pub(super) near_misses: Vec<Strike>,
    /// How many actions each visitor took.
    pub(super) actions: Vec<usize>,
    pub(super) trace: Trace,
}

pub(super) fn run(scenario: &Scenario, variant: &Variant) -> Outcome {
    let panics = Watch::start();
    let world = Rc::new(World::new(scenario.clone(), variant.clone()));
    let visitors: Vec<_> = (0..scenario.visitors.len())
        .map(|index| Visitor::new(&world, index))
        .collect();
    let run = Run {
        world: world.clone(),
        panics,
    };
    let problem = run.all_phases(&visitors).err();
    let outcome = Outcome {
        problem,
        strikes: world.strikes.take(),
        near_misses: world.near_misses.take(),
        actions: visitors.iter().map(Visitor::actions).collect(),
        trace: Trace(world.trace.take()),
    };
    world.shut_down();
    outcome
}

struct Run {
    world: Rc<World>,
    panics: Watch,
}

impl Run {
    fn all_phases(&self, visitors: &[Visitor]) -> Result<(), Problem> {
        let world = &self.world;
        let scenario = &world.scenario;
        self.start()?;
        self.observe("first", &scenario.first)?;

        world.has_begun.set(true);
        world.has_faults.set(true);
        let is_resting = |visitor: &Visitor| visitor.progress() != Progress::Acting;
        for (visitor, script) in visitors.iter().zip(&scenario.visitors) {
            world.apart(&format!("visitor {}", visitor.number()), || {
                visitor.start(script)
            });
            if world.variant.is_one_at_a_time {
                self.until("A visitor never finishes", MAX_STEPS, || {
                    is_resting(visitor)
                })?;
            }
        }
        self.until("A visitor never finishes", MAX_STEPS, || {
            visitors.iter().all(is_resting)
        })?;
        self.pass(FAULTS_GO_ON_FOR)?;

        world.has_faults.set(false);
        world.apart("simulator", || {
            world.record(Weight::Detail, || "the faults stop".to_owned())
        });
        self.pass(scenario.settling_time)?;
        self.settle()?;

        visitors.iter().for_each(Visitor::resume);
        let has_ended = |visitor: &Visitor| visitor.progress() == Progress::Ended;
        self.until("A visitor never finishes", MAX_STEPS, || {
            visitors.iter().all(has_ended)
        })?;
        self.settle()?;
        self.observe("check", &scenario.throughout)?;
        self.observe("check", &scenario.once_settled)
    }

    /// Builds the application, and starts its schedules as the native server or a Cron Trigger would.
    fn start(&self) -> Result<(), Problem> {
        let world = &self.world;
        let built = unwind::catch(|| world.check_releases()).flatten();
        built
            .map_err(|error| Problem::new("The application does not start", &error.to_string()))?;
        let host = world.observer().host(world);
        if let Some(OnWake(Some(wake))) = host.runtime().environment().part() {
            host.spawn(wake(host.clone(), host.unix_millis()));
        }
        Ok(())
    }

    /// Runs scripts that meet no faults, one after another.
    fn observe(&self, cause: &str, scripts: &[Script]) -> Result<(), Problem> {
        for script in scripts {
            let observer = self.start_observer(cause, script);
            self.until("A check never finishes", MAX_STEPS, || {
                observer.progress() == Progress::Ended
            })?;
        }
        Ok(())
    }

    fn start_observer(&self, cause: &str, script: &Script) -> Visitor {
        self.world.apart(cause, || {
            let observer = Visitor::observer(&self.world);
            observer.start(script);
            observer
        })
    }

    fn pass(&self, duration: Duration) -> Result<(), Problem> {
        let steps = MAX_STEPS_TO_SETTLE * duration.as_secs().div_ceil(600).max(1);
        let end = self.world.clock.elapsed() + duration;
        self.world.apart("simulator", || {
            self.world
                .executor
                .spawn(None, self.world.clock.sleep(duration));
        });
        self.until("The work never settles", steps, || {
            self.world.clock.elapsed() >= end
        })
    }

    /// Runs until a moment at which no work is unfinished. A schedule or an interval never ends, but has such moments between its runs.
    fn settle(&self) -> Result<(), Problem> {
        let world = &self.world;
        let deadline = world.clock.elapsed() + MAX_SETTLING_TIME;
        let last_step = world.steps.get() + MAX_STEPS_TO_SETTLE;
        while let Some(work) = world.unfinished_work() {
            if world.clock.elapsed() > deadline || world.steps.get() > last_step || !self.step()? {
                return Err(Problem::new("The work never settles", &work));
            }
        }
        Ok(())
    }

    fn until(
        &self,
        complaint: &str,
        most_steps: u64,
        is_so: impl Fn() -> bool,
    ) -> Result<(), Problem> {
        let last_step = self.world.steps.get() + most_steps;
        while !is_so() {
            if self.world.steps.get() > last_step || !self.step()? {
                let work = self.world.unfinished_work();
                let detail =
                    work.unwrap_or_else(|| "it waits for something that does not come".to_owned());
                return Err(Problem::new(complaint, &detail));
            }
        }
        Ok(())
    }

    /// Polls one task, or else moves the clock on. Tells whether either could be done.
    fn step(&self) -> Result<bool, Problem> {
        let world = &self.world;
        let stepped = unwind::catch(|| world.executor.step());
        if let Some(panic) = self.panics.take() {
            return Err(problem_of(&panic, stepped.is_ok()));
        }
        match stepped.unwrap_or_default() {
            Some(Step::Waits) => world.maybe_kill_current(),
            Some(Step::Ended) => {}
            None => return Ok(world.clock.jump()),
        }
        world.steps.set(world.steps.get() + 1);
        let is_check_due =
            world.has_written.take() && world.executor.roll(Purpose::Check).is_multiple_of(2);
        if is_check_due && world.has_begun.get() && !world.is_deploying() {
            for script in &world.scenario.throughout {
                self.start_observer("check", script);
            }
        }
        Ok(true)
    }
}

/// Servy catches the application's panics, but not those of visitors and checks, so `was_caught` tells them apart.
fn problem_of(Panic { message, location }: &Panic, was_caught: bool) -> Problem {
    let what = if was_caught {
        "The application panicked"
    } else {
        "A check failed"
    };
    let place = if location.is_empty() { "" } else { " at " };
    Problem::new(&format!("{what}{place}{location}"), message)
}

//! Where the application's code runs: isolates and objects, each of one release, and each with its own caches. They can be
//! killed, and a deploy replaces them.

use super::Fault;
use super::dice::{Purpose, mix, number_of};
use super::runtime::SimulatedRuntime;
use super::scenario::{Build, Scenario};
use super::trace::Weight;
use super::world::World;
use crate::host::environment::Environment;
use crate::{App, Host, Result, Settings};
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::time::Duration;

const ROLLOUT: Duration = Duration::from_secs(2);

/// In a thousand. The odds are high, since a run that never deploys the test's newer version would be wasted.
const ODDS_OF_A_NEWER_VERSION: u64 = 150;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Isolate,
    Object,
    /// The process in which checks run. Its calls take no time, and never fail.
    Observer,
    Internet,
}

pub(super) struct Process {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) app: Rc<App>,
    pub(super) environment: Environment,
    pub(super) is_alive: Cell<bool>,
    pub(super) tasks: Cell<usize>,
    /// An isolate of an earlier release finishes its requests, and takes no more.
    is_retired: Cell<bool>,
}

impl Process {
    fn new(name: String, kind: Kind, app: Rc<App>, settings: &Settings) -> Rc<Self> {
        let environment = Environment::new(settings.clone(), true)
            .expect("the settings were checked at the start");
        app.install_into(&environment);
        Rc::new(Self {
            name,
            kind,
            app,
            environment,
            is_alive: Cell::new(true),
            tasks: Cell::new(0),
            is_retired: Cell::new(false),
        })
    }

    pub(super) fn is_observer(&self) -> bool {
        self.kind == Kind::Observer
    }

    /// A host for one request, or for an object as long as it lives. Messages keep their order only if they come from the same host.
    pub(super) fn host(self: &Rc<Self>, world: &Rc<World>) -> Host {
        Host::new(Rc::new(SimulatedRuntime::new(world, self)))
    }
}

struct Release {
    build: Build,
    /// Objects and checks share one `App`, since they keep little state in its plugs.
    app: OnceCell<Rc<App>>,
}

impl Release {
    fn new(build: &Build) -> Rc<Self> {
        Rc::new(Self {
            build: build.clone(),
            app: OnceCell::new(),
        })
    }

    fn build(&self, settings: &Settings) -> Rc<App> {
        Rc::new((self.build)(settings).expect("the application has started before"))
    }

    fn shared_app(&self, settings: &Settings) -> Rc<App> {
        self.app.get_or_init(|| self.build(settings)).clone()
    }
}

#[derive(Clone)]
struct Rollout {
    old: Rc<Release>,
    began: Duration,
    roll: u64,
}

impl Rollout {
    /// When the process of this name changes over.
    fn time_of(&self, name: &str) -> Duration {
        let roll = mix(self.roll, number_of(name));
        // Half of the processes switch almost at once, while requests of the old release are still under way.
        let most = if roll.is_multiple_of(2) {
            ROLLOUT
        } else {
            ROLLOUT / 100
        };
        self.began + Duration::from_micros((roll >> 1) % most.as_micros() as u64)
    }
}

pub(super) struct Processes {
    release: RefCell<Rc<Release>>,
    rollout: RefCell<Option<Rollout>>,
    /// The isolates and objects that are alive.
    living: RefCell<Vec<Rc<Process>>>,
    internet: OnceCell<Rc<Process>>,
}

impl Processes {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            release: Release::new(&scenario.app).into(),
            rollout: RefCell::default(),
            living: RefCell::default(),
            internet: OnceCell::new(),
        }
    }

    pub(super) fn has_busy_isolate(&self) -> bool {
        let living = self.living.borrow();
        living
            .iter()
            .any(|it| it.kind == Kind::Isolate && it.tasks.get() > 0)
    }

    pub(super) fn shut_down(&self) {
        for process in self.living.take() {
            process.is_alive.set(false);
        }
    }
}

impl World {
    /// Builds each version of the application once, and fails where a real host would fail to start.
    pub(super) fn check_releases(&self) -> Result<()> {
        let settings = &self.scenario.settings;
        Environment::new(settings.clone(), true)?;
        let app = Rc::new((self.scenario.app)(settings)?);
        self.processes.release.borrow().app.get_or_init(|| app);
        let newer = self.scenario.newer.as_ref();
        newer.map_or(Ok(()), |build| build(settings).map(drop))
    }

    /// A process for a check. It is new each time, so that the check finds nothing in a cache.
    pub(super) fn observer(&self) -> Rc<Process> {
        let settings = &self.scenario.settings;
        let app = self.processes.release.borrow().shared_app(settings);
        Process::new("a check".to_owned(), Kind::Observer, app, settings)
    }

    pub(super) fn internet(&self) -> &Rc<Process> {
        self.processes.internet.get_or_init(|| {
            let servers = self.scenario.internet.clone();
            let servers = servers.unwrap_or_else(|| Rc::new(crate::Router::new().into()));
            Process::new(
                "the internet".to_owned(),
                Kind::Internet,
                servers,
                &self.scenario.settings,
            )
        })
    }

    /// The isolate that a request happens to reach.
    pub(super) fn some_isolate(self: &Rc<Self>) -> Rc<Process> {
        let number = self.executor.roll(Purpose::Turn) % self.scenario.isolates as u64;
        let name = format!("isolate {}", number + 1);
        let is_it = |it: &&Rc<Process>| it.name == name && !it.is_retired.get();
        let running = self.processes.living.borrow().iter().find(is_it).cloned();
        running.unwrap_or_else(|| self.start_process(name, Kind::Isolate))
    }

    pub(super) fn start_process(self: &Rc<Self>, name: String, kind: Kind) -> Rc<Process> {
        let rollout = self.processes.rollout.borrow().clone();
        let rollout = rollout.filter(|rollout| rollout.time_of(&name) > self.clock.elapsed());
        let release = match &rollout {
            Some(rollout) => rollout.old.clone(),
            None => self.processes.release.borrow().clone(),
        };
        let settings = &self.scenario.settings;
        let app = match kind {
            Kind::Isolate => release.build(settings),
            _ => release.shared_app(settings),
        };
        let process = Process::new(name, kind, app, settings);
        self.processes.living.borrow_mut().push(process.clone());
        if let Some(rollout) = rollout {
            self.replace_in_time(&process, &rollout);
        }
        process
    }

    /// May kill the process of the task that was polled last, while that task waits.
    pub(super) fn maybe_kill_current(self: &Rc<Self>) {
        let task = self.executor.current();
        let is_mortal = |it: &Rc<Process>| matches!(it.kind, Kind::Isolate | Kind::Object);
        let Some(process) = task.process.clone().filter(is_mortal) else {
            return;
        };
        let Some(strike) = self.strike(Fault::Kill) else {
            return;
        };
        let world = self.clone();
        let kill = async move {
            world
                .clock
                .sleep(world.weather.delay(strike.choose("when", u64::MAX)))
                .await;
            if strike.choose("natively", 4) == 0 {
                world.record(Weight::Fault, || "the whole server is killed".to_owned());
                let all = world.processes.living.borrow().clone();
                all.iter().for_each(|process| world.kill(process));
            } else {
                world.record(Weight::Fault, || format!("{} is killed", process.name));
                world.kill(&process);
            }
        };
        self.executor
            .apart(strike.roll, "platform", || self.executor.spawn(None, kill));
    }

    fn kill(&self, process: &Rc<Process>) {
        process.is_alive.set(false);
        self.processes
            .living
            .borrow_mut()
            .retain(|it| it.is_alive.get());
        self.executor.drop_tasks_of(process);
        self.hubs.close_those_of_the_dead();
    }

    pub(super) fn is_deploying(&self) -> bool {
        let rollout = self.processes.rollout.borrow();
        rollout
            .as_ref()
            .is_some_and(|it| self.clock.elapsed() <= it.began + ROLLOUT)
    }

    pub(super) fn maybe_deploy(self: &Rc<Self>) {
        let is_newer = self.scenario.newer.is_some() && self.processes.rollout.borrow().is_none();
        let odds = if is_newer {
            ODDS_OF_A_NEWER_VERSION
        } else {
            self.weather.odds(Fault::Deploy)
        };
        let Some(strike) =
            self.strike_at(Fault::Deploy, if self.is_deploying() { 0 } else { odds })
        else {
            return;
        };
        let what = if is_newer {
            "the newer version is deployed"
        } else {
            "the application is deployed again"
        };
        self.executor.apart(strike.roll, "platform", || {
            self.record(Weight::Fault, || what.to_owned())
        });
        let build = self.scenario.newer.as_ref().unwrap_or(&self.scenario.app);
        let rollout = Rollout {
            old: self.processes.release.replace(Release::new(build)),
            began: self.clock.elapsed(),
            roll: strike.roll,
        };
        for process in self.processes.living.borrow().iter() {
            self.replace_in_time(process, &rollout);
        }
        self.processes.rollout.replace(Some(rollout));
    }

    fn replace_in_time(self: &Rc<Self>, process: &Rc<Process>, rollout: &Rollout) {
        let wait = rollout
            .time_of(&process.name)
            .saturating_sub(self.clock.elapsed());
        let world = self.clone();
        let process = process.clone();
        let replace = async move {
            world.clock.sleep(wait).await;
            if !process.is_alive.get() || process.is_retired.replace(true) {
                return;
            }
            world.record(Weight::Call, || {
                format!("{} changes to the new release", process.name)
            });
            if process.kind == Kind::Object {
                world.kill(&process);
            }
        };
        self.executor.apart(rollout.roll, "platform", || {
            self.executor.spawn(None, replace)
        });
    }
}

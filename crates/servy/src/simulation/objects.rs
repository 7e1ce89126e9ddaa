//! Actors as they behave on Durable Objects: the database and the alarm are durable, and everything else can be lost.

use super::Fault;
use super::messages::name_of;
use super::processes::{Kind, Process};
use super::trace::Weight;
use super::world::{Strike, World};
use crate::actor::instance::{ALARM_RETRY_MS, AfterCommit, Instance, Turn};
use crate::actor::registry::Registry;
use crate::actor::{outbox, schema, timers};
use crate::host::envelope::{Address, Envelope, Reply, version_skew};
use crate::host::runtime::HIBERNATES_AFTER_MS;
use crate::jobs::queue::{self, QUEUE_KIND};
use crate::pubsub::HUB_KIND;
use crate::sql::database::Database;
use crate::sql::{Db, sqlite::Sqlite};
use crate::{Host, Result};
use futures_util::future::{AbortHandle, abortable};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};
use std::rc::Rc;
use std::time::Duration;

/// In a thousand. The platform hibernates every object that has idled for `HIBERNATES_AFTER_MS`. The simulation leaves some awake, so that
/// a failure can be shrunk.
const ODDS_OF_HIBERNATING: u64 = 800;

#[derive(Default)]
pub(super) struct Objects(RefCell<BTreeMap<Address, Rc<Object>>>);

struct Object {
    address: Address,
    db: RefCell<Sqlite>,
    alarm: RefCell<Option<Wakeup>>,
    used_at: Cell<u64>,
    awake: RefCell<Option<Awake>>,
}

struct Awake {
    process: Rc<Process>,
    host: Host,
    instance: Instance,
    tick: Option<Wakeup>,
}

/// An alarm or a tick. Dropping it calls it off.
struct Wakeup {
    due: u64,
    wait: AbortHandle,
}

impl Drop for Wakeup {
    fn drop(&mut self) {
        self.wait.abort();
    }
}

impl Objects {
    pub(super) fn list(&self, after: Option<&Address>, limit: usize) -> Vec<Address> {
        let objects = self.0.borrow();
        let later = objects.range((after.map_or(Unbounded, Excluded), Unbounded));
        later
            .map(|(address, _)| address.clone())
            .take(limit)
            .collect()
    }

    pub(super) fn unfinished_work(&self, now: u64) -> Option<String> {
        let objects = self.0.borrow();
        let mut work = objects.values().map(|object| object.unfinished_work(now));
        work.find_map(|work| work.unwrap_or_else(|error| Some(error.to_string())))
    }

    pub(super) fn shut_down(&self) {
        for object in self.0.take().values() {
            object.awake.take();
        }
    }
}

impl Object {
    fn unfinished_work(&self, now: u64) -> Result<Option<String>> {
        let database = self.db.borrow();
        let db = Db::quiet(&*database);
        // An actor that has work left always has an alarm for it.
        if self.alarm.borrow().is_none() || !schema::exists(db)? {
            return Ok(None);
        }
        let name = name_of(&self.address);
        if outbox::has_messages(db)? {
            return Ok(Some(format!(
                "{name} has a job or a subscription that it cannot hand over"
            )));
        }
        if let Some(timer) = timers::failing(db)? {
            return Ok(Some(format!("the timer {timer} of {name} keeps failing")));
        }
        let job = match self.address.kind == QUEUE_KIND {
            true => queue::unfinished_job(db, now)?,
            false => None,
        };
        Ok(job.map(|kind| format!("a job of the kind {kind} runs, or waits to run")))
    }
}

impl World {
    pub(super) fn deliver(self: &Rc<Self>, envelope: &Envelope) -> Result<Reply> {
        if envelope.to.kind == HUB_KIND {
            return self.hub(&envelope.to.key).deliver(envelope);
        }
        let object = self.object(&envelope.to)?;
        self.turn(&object, |instance, turn| instance.deliver(turn, envelope))?
    }

    fn object(&self, address: &Address) -> Result<Rc<Object>> {
        if let Some(object) = self.objects.0.borrow().get(address) {
            return Ok(object.clone());
        }
        let object = Rc::new(Object {
            address: address.clone(),
            db: self.new_database(address)?.into(),
            alarm: RefCell::default(),
            used_at: Cell::new(0),
            awake: RefCell::default(),
        });
        self.objects
            .0
            .borrow_mut()
            .insert(address.clone(), object.clone());
        Ok(object)
    }

    fn new_database(&self, address: &Address) -> Result<Sqlite> {
        let name = format!(
            "{}/{} {:?}",
            address.kind,
            address.key,
            self.clock.elapsed()
        );
        Sqlite::in_memory()?
            .with_clock(&self.clock.for_sql())?
            .with_random(&self.random_for(&name))
    }

    /// Decides whether an object that was last used at `used_at` loses its memory. An actor may also lose it at any other idle moment,
    /// since the platform may move it. Moving a hub would close its sockets, which `Fault::Kill` covers.
    pub(super) fn strike_idle(
        &self,
        fault: Fault,
        process: &Process,
        used_at: u64,
    ) -> Option<Strike> {
        if process.tasks.get() > 0 {
            None
        } else if self.clock.unix_millis() >= used_at + HIBERNATES_AFTER_MS {
            self.strike_at(fault, ODDS_OF_HIBERNATING)
        } else if fault == Fault::ActorEviction {
            self.strike(fault)
        } else {
            None
        }
    }

    fn wake(self: &Rc<Self>, object: &Object) -> Result<Awake> {
        let used_at = object.used_at.replace(self.clock.unix_millis());
        let awake = object.awake.take().filter(|it| it.process.is_alive.get());
        let process = match awake {
            Some(awake)
                if self
                    .strike_idle(Fault::ActorEviction, &awake.process, used_at)
                    .is_none() =>
            {
                return Ok(awake);
            }
            Some(Awake { process, .. }) => {
                self.record(Weight::Fault, || {
                    format!("{} is evicted, and loses its memory", process.name)
                });
                process
            }
            None => self.start_process(name_of(&object.address), Kind::Object),
        };
        let registry = Registry::among(&process.app.setup.parts);
        let kind = registry.find(&object.address.kind).map_err(version_skew)?;
        Ok(Awake {
            host: process.host(self),
            process,
            instance: Instance::new(kind, object.address.key.clone()),
            tick: None,
        })
    }

    fn turn<T>(
        self: &Rc<Self>,
        object: &Rc<Object>,
        work: impl FnOnce(&mut Instance, &mut Turn) -> T,
    ) -> Result<T> {
        let mut awake = self.wake(object)?;
        let host = awake.host.clone();
        let mut after = AfterCommit::default();
        let mut db = object.db.borrow_mut();
        let value = work(
            &mut awake.instance,
            &mut Turn {
                host: &host,
                db: &*db,
                after: &mut after,
            },
        );

        let tick = awake.instance.wakes_at();
        if tick != awake.tick.as_ref().map(|tick| tick.due) {
            awake.tick = tick.map(|due| self.set_tick(object, &awake.process, due));
        }
        object.awake.replace(Some(awake));
        if after.is_deleted {
            if db.writes() > 0 {
                *db = self.new_database(&object.address)?;
            }
            object.alarm.take();
        } else if let Some(alarm) = after.alarm {
            object
                .alarm
                .replace(alarm.map(|due| self.set_alarm(object, due)));
        }
        drop(db);
        after.effects.into_iter().for_each(|effect| effect(&host));
        Ok(value)
    }

    /// Runs `then` when it is `due`, as a task of `process`.
    fn at(
        &self,
        due: u64,
        process: Option<Rc<Process>>,
        then: impl Future<Output = ()> + 'static,
    ) -> Wakeup {
        // At least a moment, so that a timer which sets itself at once cannot stop the clock.
        let millis = due.saturating_sub(self.clock.unix_millis()).max(1);
        let (sleep, wait) = abortable(self.clock.sleep(Duration::from_millis(millis)));
        self.executor.spawn(process, async {
            if sleep.await.is_ok() {
                then.await;
            }
        });
        Wakeup { due, wait }
    }

    fn set_tick(self: &Rc<Self>, object: &Rc<Object>, process: &Rc<Process>, due: u64) -> Wakeup {
        let world = self.clone();
        let object = object.clone();
        self.at(due, Some(process.clone()), async move {
            if let Some(awake) = &mut *object.awake.borrow_mut() {
                awake.tick = None;
            }
            // A turn fails only for an unknown kind of actor, and such an actor cannot have set a tick.
            _ = world.turn(&object, Instance::tick);
            world.has_written.set(true);
        })
    }

    fn set_alarm(self: &Rc<Self>, object: &Rc<Object>, due: u64) -> Wakeup {
        let world = self.clone();
        let object = object.clone();
        self.at(due, None, async move {
            world
                .executor
                .set_cause(&format!("timer of {}", object.address.kind));
            world.delay().await;
            world.ring(&object);
            if world.strike(Fault::AlarmTwice).is_some() {
                world.delay().await;
                world.record(Weight::Fault, || {
                    format!("the alarm of {} rings again", name_of(&object.address))
                });
                world.ring(&object);
            }
        })
    }

    fn ring(self: &Rc<Self>, object: &Rc<Object>) {
        self.has_written.set(true);
        if let Err(error) = self.turn(object, |instance, turn| instance.alarm(turn, false)) {
            self.record(Weight::Call, || format!("the alarm fails: {error}"));
            let retry = self.set_alarm(object, self.clock.unix_millis() + ALARM_RETRY_MS);
            object.alarm.replace(Some(retry));
        }
    }
}

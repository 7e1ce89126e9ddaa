//! The memory host's actors, each on an SQLite database in memory.

use super::depth::Depths;
use super::scheduler::Scheduler;
use crate::actor::instance::{ALARM_RETRY_MS, AfterCommit, Instance, Turn};
use crate::actor::registry::Registry;
use crate::cost::awake::Reason;
use crate::cost::{awake::Hold, ledger::Ledger, scope::Role, units::Unit};
use crate::host::envelope::{Address, CallId, Envelope, Reply, Retry};
use crate::host::runtime::HIBERNATES_AFTER_MS;
use crate::pubsub::TOPIC_KIND;
use crate::sql::database::Database;
use crate::sql::sqlite::Sqlite;
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};
use std::{rc::Rc, time::Duration};

pub(super) struct Actors {
    scheduler: Rc<Scheduler>,
    ledger: Rc<Ledger>,
    pub(super) depths: Depths,
    registry: RefCell<Registry>,
    loaded_actors: RefCell<BTreeMap<Address, Rc<LoadedActor>>>,
    pub(super) rows_written: Cell<u64>,
}

struct LoadedActor {
    address: Address,
    db: RefCell<Sqlite>,
    instance: RefCell<Option<Instance>>,
    alarm: Cell<Option<u64>>,
    tick: Cell<Option<u64>>,
    /// A tick keeps its object awake.
    tick_hold: Cell<Option<Hold>>,
    waiting: Cell<usize>,
    used_at: Cell<u64>,
}

impl Actors {
    pub(super) fn new(scheduler: Rc<Scheduler>, ledger: Rc<Ledger>) -> Self {
        Self {
            scheduler,
            ledger,
            depths: Depths::default(),
            registry: RefCell::default(),
            loaded_actors: RefCell::default(),
            rows_written: Cell::new(0),
        }
    }

    /// Counts rows that Cloudflare would write, but that this host has no need to write.
    pub(super) fn add_modelled_rows(&self, rows: u64) {
        self.rows_written.set(self.rows_written.get() + rows);
        self.ledger.charge(Unit::ObjectRowsWritten, rows);
    }

    fn new_database(&self) -> Result<Sqlite> {
        Sqlite::in_memory()?.with_clock(&self.scheduler.clock.for_sql())
    }

    /// As after a deploy: stored data stays, and everything in memory is created anew.
    pub(super) fn restart(&self, registry: Registry) {
        self.registry.replace(registry);
        for loaded_actor in self.loaded_actors.borrow().values() {
            loaded_actor.instance.take();
            loaded_actor.tick.take();
            loaded_actor.tick_hold.take();
        }
    }

    pub(super) fn send(
        self: &Rc<Self>,
        host: Host,
        envelope: Envelope,
    ) -> LocalBoxFuture<'static, Result<Reply>> {
        let (sender, receiver) = futures_channel::oneshot::channel();
        let queued = self.loaded_actor(&envelope.to).and_then(|loaded_actor| {
            envelope.admit(loaded_actor.waiting.get())?;
            loaded_actor.waiting.set(loaded_actor.waiting.get() + 1);
            let actors = self.clone();
            let own = host.clone();
            host.runtime().spawn(Box::pin(async move {
                loaded_actor.waiting.set(loaded_actor.waiting.get() - 1);
                let outcome = actors
                    .run(&own, &loaded_actor, |actor, turn| {
                        actor.deliver(turn, &envelope)
                    })
                    .flatten();
                // The edge would write a record of the call, and later delete it.
                let is_recorded =
                    envelope.retry == Retry::Recorded && matches!(envelope.id, CallId::None);
                if is_recorded && outcome.as_ref().is_ok_and(|reply| reply.wrote) {
                    actors.add_modelled_rows(2);
                    actors.ledger.charge(Unit::ObjectRowsRead, 1);
                }
                _ = sender.send(outcome);
            }));
            Ok(())
        });
        Box::pin(async {
            queued?;
            receiver.await?
        })
    }

    pub(super) fn list(&self, after: Option<&Address>, limit: usize) -> Vec<Address> {
        let loaded_actors = self.loaded_actors.borrow();
        loaded_actors
            .range((after.map_or(Unbounded, Excluded), Unbounded))
            .map(|(address, _)| address.clone())
            .take(limit)
            .collect()
    }

    /// When a topic will next send the changes to presence that it has gathered.
    pub(super) fn next_presence_diff(&self) -> Option<u64> {
        let loaded_actors = self.loaded_actors.borrow();
        let first = Address {
            kind: TOPIC_KIND.into(),
            key: String::new(),
        };
        let topics = loaded_actors
            .range(first..)
            .take_while(|(address, _)| address.kind == TOPIC_KIND);
        topics.filter_map(|(_, topic)| topic.tick.get()).min()
    }

    fn loaded_actor(&self, address: &Address) -> Result<Rc<LoadedActor>> {
        self.registry.borrow().find(&address.kind)?;
        let mut loaded_actors = self.loaded_actors.borrow_mut();
        if !loaded_actors.contains_key(address) {
            let db = self.new_database()?.into();
            let loaded_actor = LoadedActor {
                address: address.clone(),
                db,
                instance: Default::default(),
                alarm: Default::default(),
                tick: Default::default(),
                tick_hold: Default::default(),
                waiting: Default::default(),
                used_at: Default::default(),
            };
            loaded_actors.insert(address.clone(), Rc::new(loaded_actor));
        }
        Ok(loaded_actors[address].clone())
    }

    fn run<T>(
        self: &Rc<Self>,
        host: &Host,
        loaded_actor: &Rc<LoadedActor>,
        work: impl FnOnce(&mut Instance, &mut Turn) -> T,
    ) -> Result<T> {
        let LoadedActor { address, .. } = &**loaded_actor;
        let now = host.unix_millis();
        let kind = self.registry.borrow().find(&address.kind)?;
        let mut instance = loaded_actor.instance.borrow_mut();
        let mut db = loaded_actor.db.borrow_mut();
        if self.ledger.is_on() {
            db.count_rows()?;
        }
        // A topic loses its memory as it would at the edge.
        if now >= loaded_actor.used_at.replace(now) + HIBERNATES_AFTER_MS
            && address.kind == TOPIC_KIND
        {
            *instance = None;
        }
        let actor = instance.get_or_insert_with(|| Instance::new(kind, address.key.clone()));
        let mut after = AfterCommit::default();
        let writes_before = db.writes();
        let value = work(
            actor,
            &mut Turn {
                host,
                db: &*db,
                after: &mut after,
            },
        );
        let written = db.writes() - writes_before + u64::from(after.alarm.is_some());
        self.rows_written.set(self.rows_written.get() + written);
        self.charge_turn(address, &db, writes_before, &after);

        after
            .alarm
            .inspect(|&due| self.arm(host, loaded_actor, due, Wake::Alarm));
        self.arm(host, loaded_actor, actor.wakes_at(), Wake::Tick);
        let hold = |_| {
            self.ledger
                .hold(address, Reason::Tick, self.ledger.pass_on(Role::Actor))
        };
        loaded_actor.tick_hold.set(actor.wakes_at().map(hold));
        if after.is_deleted {
            *db = self.new_database()?;
        }
        let is_unused = loaded_actor.waiting.get() == 0 && loaded_actor.tick.get().is_none();
        if is_unused && (after.is_deleted || db.writes() == 0) {
            self.loaded_actors.borrow_mut().remove(address);
        }
        drop((instance, db));
        after.effects.into_iter().for_each(|effect| effect(host));
        Ok(value)
    }

    fn charge_turn(&self, address: &Address, db: &Sqlite, writes_before: u64, after: &AfterCommit) {
        let ledger = &self.ledger;
        ledger.charge_rows(db.take_usage(), true);
        ledger.charge(Unit::ObjectRowsWritten, after.alarm.is_some().into());
        let is_made = writes_before == 0 && db.writes() > 0;
        if let Some(scope) = ledger.scope().filter(|_| is_made) {
            scope.run.has_made_an_actor.set(true);
        }
        // The edge keeps a directory of actors, for backups.
        if (is_made || after.is_deleted && writes_before > 0) && address.kind != TOPIC_KIND {
            ledger.charge(Unit::ObjectRequests, 1);
            ledger.charge(Unit::ObjectRowsWritten, 1);
        }
    }

    fn arm(
        self: &Rc<Self>,
        host: &Host,
        loaded_actor: &Rc<LoadedActor>,
        due: Option<u64>,
        wake: Wake,
    ) {
        if wake.time(loaded_actor).replace(due) != due
            && let Some(due) = due
        {
            let ring = self
                .clone()
                .ring(host.clone(), Rc::downgrade(loaded_actor), due, wake);
            self.scheduler
                .spawn(self.ledger.as_run(String::new(), Box::pin(ring)));
        }
    }

    async fn ring(
        self: Rc<Self>,
        host: Host,
        loaded_actor: std::rc::Weak<LoadedActor>,
        due: u64,
        wake: Wake,
    ) {
        // Sleep for at least 1 ms, so that a timer which sets itself again at once cannot stop the clock.
        host.sleep(Duration::from_millis(
            due.saturating_sub(host.unix_millis()).max(1),
        ))
        .await;
        let Some(loaded_actor) = loaded_actor
            .upgrade()
            .filter(|it| wake.time(it).get() == Some(due))
        else {
            return;
        };
        wake.time(&loaded_actor).set(None);
        if matches!(wake, Wake::Alarm) {
            self.depths.alarm(&loaded_actor.address, host.unix_millis());
            self.ledger.charge(Unit::ObjectRequests, 1);
        }
        let rung = self.run(&host, &loaded_actor, |actor, turn| match wake {
            Wake::Alarm => actor.alarm(turn, false),
            Wake::Tick => actor.tick(turn),
        });
        if let Err(error) = rung {
            host.log(
                crate::host::Level::Error,
                format_args!(
                    "The timers of {} cannot run: {error}",
                    loaded_actor.address.kind
                ),
            );
            self.arm(
                &host,
                &loaded_actor,
                Some(host.unix_millis() + ALARM_RETRY_MS),
                wake,
            );
        }
    }
}

#[derive(Clone, Copy)]
enum Wake {
    Alarm,
    Tick,
}

impl Wake {
    fn time(self, loaded_actor: &LoadedActor) -> &Cell<Option<u64>> {
        match self {
            Self::Alarm => &loaded_actor.alarm,
            Self::Tick => &loaded_actor.tick,
        }
    }
}

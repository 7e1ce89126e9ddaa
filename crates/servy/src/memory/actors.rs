//! The memory host's actors, each on an SQLite database in memory.

use crate::actor::instance::{ALARM_RETRY_MS, Aftermath, Instance, Turn};
use crate::actor::registry::Registry;
use crate::host::envelope::{Address, CallId, Envelope, Reply, Retry};
use crate::pubsub::TOPIC_KIND;
use crate::sql::database::Database;
use crate::sql::sqlite::Sqlite;
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};
use std::{rc::Rc, time::Duration};

/// A topic loses its memory after this long, as at the edge.
const HIBERNATES_AFTER_MS: u64 = 10_000;

#[derive(Default)]
pub(super) struct Actors {
    registry: RefCell<Registry>,
    residents: RefCell<BTreeMap<Address, Rc<Resident>>>,
    pub(super) rows_written: Cell<u64>,
}

struct Resident {
    address: Address,
    db: RefCell<Sqlite>,
    instance: RefCell<Option<Instance>>,
    alarm: Cell<Option<u64>>,
    tick: Cell<Option<u64>>,
    waiting: Cell<usize>,
    used_at: Cell<u64>,
}

impl Actors {
    /// As after a deploy: what is stored stays, and all else is made anew.
    pub(super) fn restart(&self, registry: Registry) {
        self.registry.replace(registry);
        for resident in self.residents.borrow().values() {
            resident.instance.take();
            resident.tick.take();
        }
    }

    pub(super) fn send(
        self: &Rc<Self>,
        host: Host,
        envelope: Envelope,
    ) -> LocalBoxFuture<'static, Result<Reply>> {
        let (sender, receiver) = futures_channel::oneshot::channel();
        let queued = self.resident(&envelope.to).and_then(|resident| {
            envelope.admit(resident.waiting.get())?;
            resident.waiting.set(resident.waiting.get() + 1);
            let actors = self.clone();
            let own = host.clone();
            host.runtime().spawn(Box::pin(async move {
                resident.waiting.set(resident.waiting.get() - 1);
                let outcome =
                    actors.run(&own, &resident, |actor, turn| actor.deliver(turn, &envelope)).flatten();
                // The edge would write a record of the call, and later delete it.
                let is_recorded = envelope.retry == Retry::Recorded && matches!(envelope.id, CallId::None);
                if is_recorded && outcome.as_ref().is_ok_and(|reply| reply.wrote) {
                    actors.rows_written.set(actors.rows_written.get() + 2);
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

    pub(super) fn list(&self, after: Option<&Address>, most: usize) -> Vec<Address> {
        let residents = self.residents.borrow();
        residents
            .range((after.map_or(Unbounded, Excluded), Unbounded))
            .map(|(address, _)| address.clone())
            .take(most)
            .collect()
    }

    /// When a topic will next send the changes to presence that it has gathered.
    pub(super) fn next_presence_diff(&self) -> Option<u64> {
        let residents = self.residents.borrow();
        let first = Address { kind: TOPIC_KIND.into(), key: String::new() };
        let topics = residents.range(first..).take_while(|(address, _)| address.kind == TOPIC_KIND);
        topics.filter_map(|(_, topic)| topic.tick.get()).min()
    }

    fn resident(&self, address: &Address) -> Result<Rc<Resident>> {
        self.registry.borrow().find(&address.kind)?;
        let mut residents = self.residents.borrow_mut();
        if !residents.contains_key(address) {
            let db = Sqlite::in_memory()?.into();
            let resident = Resident {
                address: address.clone(),
                db,
                instance: Default::default(),
                alarm: Default::default(),
                tick: Default::default(),
                waiting: Default::default(),
                used_at: Default::default(),
            };
            residents.insert(address.clone(), Rc::new(resident));
        }
        Ok(residents[address].clone())
    }

    fn run<T>(
        self: &Rc<Self>,
        host: &Host,
        resident: &Rc<Resident>,
        work: impl FnOnce(&mut Instance, &mut Turn) -> T,
    ) -> Result<T> {
        let Resident { address, .. } = &**resident;
        let now = host.unix_millis();
        let kind = self.registry.borrow().find(&address.kind)?;
        let mut instance = resident.instance.borrow_mut();
        let mut db = resident.db.borrow_mut();
        if now >= resident.used_at.replace(now) + HIBERNATES_AFTER_MS && address.kind == TOPIC_KIND {
            *instance = None;
        }
        let actor = instance.get_or_insert_with(|| Instance::new(kind, address.key.clone()));
        let mut after = Aftermath::default();
        let writes_before = db.writes();
        let value = work(actor, &mut Turn { host, db: &*db, after: &mut after });
        let written = db.writes() - writes_before + u64::from(after.alarm.is_some());
        self.rows_written.set(self.rows_written.get() + written);

        after.alarm.inspect(|&due| self.arm(host, resident, due, Wake::Alarm));
        self.arm(host, resident, actor.wakes_at(), Wake::Tick);
        if after.is_deleted {
            *db = Sqlite::in_memory()?;
        }
        let is_unused = resident.waiting.get() == 0 && resident.tick.get().is_none();
        if is_unused && (after.is_deleted || db.writes() == 0) {
            self.residents.borrow_mut().remove(address);
        }
        drop((instance, db));
        after.effects.into_iter().for_each(|effect| effect(host));
        Ok(value)
    }

    fn arm(self: &Rc<Self>, host: &Host, resident: &Rc<Resident>, due: Option<u64>, wake: Wake) {
        if wake.time(resident).replace(due) != due
            && let Some(due) = due
        {
            host.runtime().spawn(Box::pin(self.clone().ring(
                host.clone(),
                Rc::downgrade(resident),
                due,
                wake,
            )));
        }
    }

    async fn ring(self: Rc<Self>, host: Host, resident: std::rc::Weak<Resident>, due: u64, wake: Wake) {
        // At least a moment, so that a timer which sets itself at once cannot stop the clock.
        host.sleep(Duration::from_millis(due.saturating_sub(host.unix_millis()).max(1))).await;
        let Some(resident) = resident.upgrade().filter(|it| wake.time(it).get() == Some(due)) else { return };
        wake.time(&resident).set(None);
        let rung = self.run(&host, &resident, |actor, turn| match wake {
            Wake::Alarm => actor.alarm(turn, false),
            Wake::Tick => actor.tick(turn),
        });
        if let Err(error) = rung {
            host.log(
                crate::host::Level::Error,
                format_args!("The timers of {} cannot run: {error}", resident.address.kind),
            );
            self.arm(&host, &resident, Some(host.unix_millis() + ALARM_RETRY_MS), wake);
        }
    }
}

#[derive(Clone, Copy)]
enum Wake {
    Alarm,
    Tick,
}

impl Wake {
    fn time(self, resident: &Resident) -> &Cell<Option<u64>> {
        match self {
            Self::Alarm => &resident.alarm,
            Self::Tick => &resident.tick,
        }
    }
}

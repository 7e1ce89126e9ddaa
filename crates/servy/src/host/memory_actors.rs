//! The memory host's actors, each on an SQLite database in memory.

use crate::actor::envelope::{Address, Envelope, Reply};
use crate::actor::instance::{Aftermath, Instance};
use crate::actor::registry::Registry;
use crate::sql::sqlite::Sqlite;
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::{rc::Rc, time::Duration};

#[derive(Default)]
pub(super) struct Actors {
    registry: RefCell<Registry>,
    residents: RefCell<BTreeMap<Address, Rc<Resident>>>,
}

struct Resident {
    db: Sqlite,
    instance: RefCell<Option<Instance>>,
    alarm: Cell<Option<u64>>,
    waiting: Cell<usize>,
}

impl Actors {
    /// As after a deploy: what is stored stays, and all else is made anew.
    pub(super) fn restart(&self, registry: Registry) {
        self.registry.replace(registry);
        self.residents.borrow().values().for_each(|resident| drop(resident.instance.take()));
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
            let (actors, own) = (self.clone(), host.clone());
            host.runtime().spawn(Box::pin(async move {
                resident.waiting.set(resident.waiting.get() - 1);
                let deliver = |instance: &mut Instance, after: &mut Aftermath| {
                    instance.deliver(&own, &resident.db, &envelope, after)
                };
                _ = sender.send(actors.run(&own, &envelope.to, &resident, deliver).flatten());
            }));
            Ok(())
        });
        Box::pin(async {
            queued?;
            receiver.await?
        })
    }

    pub(super) fn addresses(&self) -> Vec<Address> {
        self.residents.borrow().keys().cloned().collect()
    }

    fn resident(&self, address: &Address) -> Result<Rc<Resident>> {
        let mut residents = self.residents.borrow_mut();
        if !residents.contains_key(address) {
            let resident = Resident {
                db: Sqlite::in_memory()?,
                instance: None.into(),
                alarm: None.into(),
                waiting: 0.into(),
            };
            residents.insert(address.clone(), Rc::new(resident));
        }
        Ok(residents[address].clone())
    }

    fn run<T>(
        self: &Rc<Self>,
        host: &Host,
        address: &Address,
        resident: &Rc<Resident>,
        work: impl FnOnce(&mut Instance, &mut Aftermath) -> T,
    ) -> Result<T> {
        let kind = self.registry.borrow().find(&address.kind)?;
        let mut after = Aftermath::default();
        let value = work(
            resident.instance.borrow_mut().get_or_insert_with(|| Instance::new(kind, address.key.clone())),
            &mut after,
        );
        if let Some(alarm) = after.alarm
            && resident.alarm.replace(alarm) != alarm
            && let Some(due) = alarm
        {
            host.runtime().spawn(Box::pin(self.clone().ring(
                host.clone(),
                address.clone(),
                resident.clone(),
                due,
            )));
        }
        after.effects.into_iter().for_each(|effect| effect(host));
        Ok(value)
    }

    async fn ring(self: Rc<Self>, host: Host, address: Address, resident: Rc<Resident>, due: u64) {
        // At least a moment, so that a timer which sets itself at once cannot stop the clock.
        host.sleep(Duration::from_millis(due.saturating_sub(host.unix_millis()).max(1))).await;
        if resident.alarm.get() == Some(due) {
            resident.alarm.set(None);
            _ = self.run(&host, &address, &resident, |instance, after| {
                instance.alarm(&host, &resident.db, after)
            });
        }
    }
}

//! The time for which Durable Objects cannot hibernate, which is the time that Cloudflare bills.

use super::ledger::Ledger;
use super::scope::TaskScope;
use super::units::Unit;
use crate::host::envelope::Address;
use std::rc::Rc;

/// Why an object is awake. If both reasons apply, the task is charged, since a queue sets its tick only for the sake of its jobs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    Task,
    Tick,
}

pub(super) struct Awake {
    /// What keeps the object awake, sorted by reason. The first holder is charged.
    holders: Vec<(Reason, TaskScope)>,
    paid_until: u64,
}

/// Keeps an object awake until it is dropped.
pub(crate) struct Hold {
    ledger: Rc<Ledger>,
    object: Address,
    scope: TaskScope,
}

impl Ledger {
    pub(crate) fn hold(
        self: &Rc<Self>,
        object: &Address,
        reason: Reason,
        scope: TaskScope,
    ) -> Hold {
        let mut awake = self.awake.borrow_mut();
        let awake = awake.entry(object.clone()).or_insert_with(|| Awake {
            holders: Vec::new(),
            paid_until: self.now(),
        });
        awake.pay(self);
        awake.holders.push((reason, scope.clone()));
        awake.holders.sort_by_key(|(reason, _)| *reason);
        Hold {
            ledger: self.clone(),
            object: object.clone(),
            scope,
        }
    }

    /// Charges for the objects that are awake now, up to now.
    pub(super) fn charge_time_awake(&self) {
        for awake in self.awake.borrow_mut().values_mut() {
            awake.pay(self);
        }
    }
}

impl Awake {
    fn pay(&mut self, ledger: &Ledger) {
        let now = ledger.now();
        let millis = now - std::mem::replace(&mut self.paid_until, now);
        if let Some((_, payer)) = self.holders.first()
            && let Some(scope) = &*payer.borrow()
        {
            ledger.charge_to(scope, Unit::MillisAwake, millis);
        }
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let mut all = self.ledger.awake.borrow_mut();
        let Some(awake) = all.get_mut(&self.object) else {
            return;
        };
        awake.pay(&self.ledger);
        awake.holders.retain(|(_, it)| !Rc::ptr_eq(it, &self.scope));
        if awake.holders.is_empty() {
            all.remove(&self.object);
        }
    }
}

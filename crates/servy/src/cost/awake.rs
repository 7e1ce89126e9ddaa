//! The time for which Durable Objects cannot hibernate, which is the time that Cloudflare bills.

use super::ledger::Ledger;
use super::scope::TaskScope;
use super::units::Unit;
use crate::host::envelope::Address;
use std::rc::Rc;

pub(super) struct Awake {
    /// The tasks that keep it awake. The oldest pays.
    holders: Vec<TaskScope>,
    paid_until: u64,
}

/// Keeps an object awake until it is dropped.
pub(crate) struct Hold {
    ledger: Rc<Ledger>,
    object: Address,
    scope: TaskScope,
}

impl Ledger {
    pub(crate) fn hold(self: &Rc<Self>, object: &Address, scope: TaskScope) -> Hold {
        let mut awake = self.awake.borrow_mut();
        let awake = awake.entry(object.clone()).or_insert_with(|| Awake {
            holders: Vec::new(),
            paid_until: self.now(),
        });
        awake.holders.push(scope.clone());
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
        if let Some(scope) = &*self.holders[0].borrow() {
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
        awake.holders.retain(|it| !Rc::ptr_eq(it, &self.scope));
        if awake.holders.is_empty() {
            all.remove(&self.object);
        }
    }
}

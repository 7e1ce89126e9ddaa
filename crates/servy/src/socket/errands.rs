//! What a socket has running beside its inputs: timers and async work. Each ends in an input of its own.
//!
//! They are in memory alone, and so write nothing. The edge does not hibernate an object while one is pending.

use super::Input;
use super::link::Link;
use crate::{Error, Result};
use futures_util::future::{AbortHandle, Abortable, LocalBoxFuture};
use std::{rc::Rc, time::Duration};

const MOST_ERRANDS: usize = 32;

/// A timer rings no more often than a client may send.
const SHORTEST_WAIT_MS: u64 = 20;

#[derive(Clone, PartialEq)]
pub(crate) enum Name {
    Timer(String),
    Work(String),
}

/// Each replaces the errand of its name.
pub(crate) enum Plan {
    Cancel,
    Ring { after: Duration, repeats: bool },
    Run(LocalBoxFuture<'static, Result<String>>),
}

pub(crate) struct Errand {
    /// Its address tells it from a later one of that name.
    name: Rc<Name>,
    /// When it is due, and its period, in milliseconds.
    repetition: Option<(u64, u64)>,
    stop: AbortHandle,
}

impl Drop for Errand {
    fn drop(&mut self) {
        self.stop.abort();
    }
}

impl Link {
    /// Carries out all of `plans`, or none.
    pub(crate) fn follow(&self, plans: Vec<(Name, Plan)>) -> Result<()> {
        let others = |errand: &&Errand| plans.iter().all(|(name, _)| *name != *errand.name);
        let kept = self.connection.errands.borrow().iter().filter(others).count();
        if kept + plans.iter().filter(|(_, plan)| !matches!(plan, Plan::Cancel)).count() > MOST_ERRANDS {
            return Err(Error::internal("a view may have 32 timers and pieces of async work at once"));
        }
        for (name, plan) in plans {
            self.connection.errands.borrow_mut().retain(|errand| *errand.name != name);
            match plan {
                Plan::Cancel => {}
                Plan::Run(work) => self.start(Rc::new(name), None, work),
                Plan::Ring { after, repeats } => {
                    let wait = crate::host::whole_millis(after).max(SHORTEST_WAIT_MS);
                    let due = self.host().unix_millis().saturating_add(wait);
                    self.ring_at(Rc::new(name), due, repeats.then_some(wait));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn cancel_errands(&self) {
        self.connection.errands.take();
    }

    /// Whether it was neither cancelled nor replaced while its end waited to be handled.
    pub(crate) fn is_current(&self, name: &Rc<Name>) -> bool {
        self.connection.errands.borrow().iter().any(|errand| Rc::ptr_eq(&errand.name, name))
    }

    /// Its end has been handled. Only now is an interval set again, so that ticks never pile up.
    pub(crate) fn conclude(&self, name: &Rc<Name>) {
        let is_it = |errand: &mut Errand| Rc::ptr_eq(&errand.name, name);
        let ended = self.connection.errands.borrow_mut().extract_if(.., is_it).next();
        if let Some((due, period)) = ended.and_then(|errand| errand.repetition) {
            let soonest = self.host().unix_millis() + SHORTEST_WAIT_MS;
            self.ring_at(name.clone(), due.saturating_add(period).max(soonest), Some(period));
        }
    }

    fn ring_at(&self, name: Rc<Name>, due: u64, period: Option<u64>) {
        let host = self.host().clone();
        let sleep = async move {
            host.sleep(Duration::from_millis(due.saturating_sub(host.unix_millis()))).await;
            Ok(String::new())
        };
        self.start(name, period.map(|period| (due, period)), Box::pin(sleep));
    }

    fn start(
        &self,
        name: Rc<Name>,
        repetition: Option<(u64, u64)>,
        work: LocalBoxFuture<'static, Result<String>>,
    ) {
        let (stop, registration) = AbortHandle::new_pair();
        self.connection.errands.borrow_mut().push(Errand { name: name.clone(), repetition, stop });
        let hub = self.hub.clone();
        let connection = self.connection.clone();
        self.host().runtime().spawn(Box::pin(async move {
            if let Ok(outcome) = Abortable::new(work, registration).await {
                connection.push(&hub, Input::Ended(name, outcome));
            }
        }));
    }
}

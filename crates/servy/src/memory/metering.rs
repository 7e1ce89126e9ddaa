//! The memory host's entries in the cost meter's ledger, apart from those for actors and the repo.

use super::clock::Clock;
use super::passage::{FileCall, Passage};
use super::{Memory, MemoryHost};
use crate::Result;
use crate::cost::awake::Reason;
use crate::cost::ledger::Ledger;
use crate::cost::report;
use crate::cost::scope::Role;
use crate::cost::units::Unit;
use crate::host::envelope::Address;
use futures_util::future::LocalBoxFuture;
use std::rc::Rc;

/// Creates the ledger. Under `servy cost` it is on from the start.
pub(super) fn ledger(clock: &Rc<Clock>) -> Rc<Ledger> {
    let clock = clock.clone();
    let ledger = Ledger::new(move || clock.unix_millis());
    if report::folder().is_some() {
        ledger.start();
    }
    Rc::new(ledger)
}

impl MemoryHost {
    pub(crate) fn ledger(&self) -> &Rc<Ledger> {
        &self.0.ledger
    }

    /// Polls `work` as a request to the Worker.
    pub(crate) fn as_request<'a, T: 'a>(
        &self,
        work: impl Future<Output = T> + 'a,
    ) -> LocalBoxFuture<'a, T> {
        let ledger = self.ledger().clone();
        let request = async move {
            ledger.charge(Unit::WorkerRequests, 1);
            work.await
        };
        self.ledger().as_run(String::new(), Box::pin(request))
    }

    /// Polls `work` as an event on a socket of this route. `messages` is how many messages the client sends in that event.
    pub(crate) fn as_socket_event<'a>(
        &self,
        route: &str,
        messages: usize,
        work: impl Future<Output = ()> + 'a,
    ) -> LocalBoxFuture<'a, ()> {
        let ledger = self.ledger().clone();
        let event = async move {
            ledger.charge(Unit::SocketMessages, messages as u64);
            work.await
        };
        self.ledger()
            .as_run(format!("socket {route}"), Box::pin(event))
    }

    /// Fails the test if a budget or a limit of the plan has been passed.
    pub(super) fn enforce_budgets(&self) {
        if let Some(excess) = self
            .ledger()
            .take_excess()
            .filter(|_| !std::thread::panicking())
        {
            panic!("{excess}");
        }
    }

    /// Runs as the test ends: writes the report for `servy cost`, and fails if a budget was never used.
    pub(super) fn close_ledger(&self) {
        if std::thread::panicking() {
            return;
        }
        if let Some(folder) = report::folder()
            && let Err(error) = report::save(self.ledger(), &self.0.routes.borrow(), &folder)
        {
            panic!("cannot write the costs to {}: {error}", folder.display());
        }
        if let Some(unused) = self.ledger().unused_budget() {
            panic!("{unused}");
        }
    }
}

impl Memory {
    /// Spawns work that keeps an object awake.
    pub(super) fn spawn_in(&self, object: &Address, work: LocalBoxFuture<'static, ()>) {
        let scope = self.ledger.pass_on(Role::Background);
        let hold = self.ledger.hold(object, Reason::Task, scope.clone());
        let work = async move {
            work.await;
            drop(hold);
        };
        self.scheduler
            .spawn(self.ledger.within(scope, Box::pin(work)));
    }
}

impl Passage for Rc<Ledger> {
    fn pass<'a, T: 'a>(
        &self,
        call: FileCall,
        _: &str,
        work: LocalBoxFuture<'a, Result<T>>,
    ) -> LocalBoxFuture<'a, Result<T>> {
        let unit = match call {
            FileCall::Put | FileCall::List => Some(Unit::StorageWrites),
            FileCall::Get | FileCall::Head => Some(Unit::StorageReads),
            FileCall::Delete => None,
        };
        self.call(unit, work)
    }
}

use crate::Result;
use crate::cost::{ledger::Ledger, units::Unit};
use crate::repo::database::{Answer, Batch, SharedDatabase};
use crate::repo::sqlite::RepoSqlite;
use futures_util::future::LocalBoxFuture;
use servy_sql::engine::Clock;
use std::{cell::RefCell, rc::Rc, sync::Arc, task::Poll, time::Duration};

pub(super) struct MemoryRepo {
    database: Result<RefCell<RepoSqlite>>,
    time_limit: Duration,
    ledger: Rc<Ledger>,
}

impl MemoryRepo {
    pub(super) fn new(clock: &Clock, time_limit: Duration, ledger: Rc<Ledger>) -> Self {
        Self {
            database: RepoSqlite::in_memory(clock).map(RefCell::new),
            time_limit,
            ledger,
        }
    }

    fn answer(&self, batch: &Batch) -> Result<Answer> {
        let mut database = self.database.as_ref().map_err(Clone::clone)?.borrow_mut();
        if self.ledger.is_on() {
            database.count_rows()?;
        }
        let answer = database.run(batch, batch.deadline(self.time_limit));
        self.ledger.charge_rows(database.take_usage(), false);
        answer
    }
}

impl SharedDatabase for MemoryRepo {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        let mut answer = Some(self.answer(&batch));
        let mut has_waited = false;
        // Other work gets a turn, as on the real hosts, so that a test can show a race.
        let answer = Box::pin(std::future::poll_fn(move |cx| {
            cx.waker().wake_by_ref();
            answer
                .take_if(|_| std::mem::replace(&mut has_waited, true))
                .map_or(Poll::Pending, Poll::Ready)
        }));
        self.ledger.call(Some(Unit::RepoQueries), answer)
    }
}

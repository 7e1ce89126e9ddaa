use crate::Result;
use crate::repo::database::{Answer, Batch, SharedDatabase};
use crate::repo::sqlite::RepoSqlite;
use futures_util::future::LocalBoxFuture;
use servy_sql::engine::Clock;
use std::{sync::Arc, task::Poll, time::Duration};

pub(super) struct MemoryRepo {
    database: Result<RepoSqlite>,
    time_limit: Duration,
}

impl MemoryRepo {
    pub(super) fn new(clock: &Clock, time_limit: Duration) -> Self {
        let database = RepoSqlite::in_memory(clock);
        Self {
            database,
            time_limit,
        }
    }
}

impl SharedDatabase for MemoryRepo {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        let answer = self
            .database
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|database| database.run(&batch, batch.deadline(self.time_limit)));
        let mut answer = Some(answer);
        let mut has_waited = false;
        // Other work gets a turn, as on the real hosts, so that a test can show a race.
        Box::pin(std::future::poll_fn(move |cx| {
            cx.waker().wake_by_ref();
            answer
                .take_if(|_| std::mem::replace(&mut has_waited, true))
                .map_or(Poll::Pending, Poll::Ready)
        }))
    }
}

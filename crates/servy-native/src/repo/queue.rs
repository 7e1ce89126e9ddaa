//! Batches that wait for a thread with a connection.

use crate::lock::lock;
use servy::Result;
use servy::adapter::{Answer, Batch, RepoSqlite, unavailable};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::oneshot;
use tokio_util::task::{TaskTracker, task_tracker::TaskTrackerToken};

const MAX_QUEUED_BATCHES: usize = 10_000;

/// The token makes a graceful stop wait for it.
type Job = (
    Arc<Batch>,
    oneshot::Sender<Result<Answer>>,
    TaskTrackerToken,
);

pub(super) struct Queue {
    sender: SyncSender<Job>,
    receiver: Arc<Mutex<Receiver<Job>>>,
    work: TaskTracker,
}

impl Queue {
    pub(super) fn new(work: TaskTracker) -> Self {
        let (sender, receiver) = sync_channel(MAX_QUEUED_BATCHES);
        Self {
            sender,
            receiver: Arc::new(Mutex::new(receiver)),
            work,
        }
    }

    /// Starts a thread that takes up to `limit` batches at a time.
    pub(super) fn serve(
        &self,
        name: &str,
        connection: RepoSqlite,
        limit: usize,
        run: fn(&RepoSqlite, &[&Batch]) -> Vec<Result<Answer>>,
    ) -> Result<()> {
        let receiver = self.receiver.clone();
        let next = move || {
            let receiver = lock(&receiver);
            Some(
                [receiver.recv().ok()?]
                    .into_iter()
                    .chain(receiver.try_iter())
                    .take(limit)
                    .collect::<Vec<Job>>(),
            )
        };
        std::thread::Builder::new()
            .name(name.to_owned())
            .spawn(move || {
                while let Some(mut jobs) = next() {
                    jobs.retain(|(batch, reply_sender, _)| {
                        !(batch.only_reads && reply_sender.is_closed())
                    });
                    let answers = run(
                        &connection,
                        &jobs.iter().map(|(batch, ..)| &**batch).collect::<Vec<_>>(),
                    );
                    jobs.into_iter()
                        .zip(answers)
                        .for_each(|((_, reply_sender, _), answer)| drop(reply_sender.send(answer)));
                }
            })?;
        Ok(())
    }

    pub(super) fn push(&self, batch: Arc<Batch>) -> impl Future<Output = Result<Answer>> + use<> {
        let (reply_sender, answer) = oneshot::channel();
        let pushed = self
            .sender
            .try_send((batch, reply_sender, self.work.token()))
            .map_err(drop);
        async move {
            pushed.map_err(|()| {
                unavailable("The database is too busy just now.", Duration::from_secs(1))
            })?;
            answer.await?
        }
    }
}

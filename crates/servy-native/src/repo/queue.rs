//! Batches that wait for a thread with a connection.

use crate::lock::lock;
use servy::Result;
use servy::adapter::{Answer, Batch, Deadline, unavailable};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::oneshot;
use tokio_util::task::{TaskTracker, task_tracker::TaskTrackerToken};

const MAX_QUEUED_BATCHES: usize = 10_000;

pub(super) struct Queued {
    pub(super) batch: Arc<Batch>,
    /// After this deadline the batch is not started, and is stopped if it is running.
    pub(super) deadline: Deadline,
    reply: oneshot::Sender<Result<Answer>>,
    /// Makes a graceful stop wait for the batch.
    _token: TaskTrackerToken,
}

impl Queued {
    pub(super) fn answer(self, answer: Result<Answer>) {
        _ = self.reply.send(answer);
    }
}

pub(super) fn too_busy() -> servy::Error {
    unavailable("The database is too busy just now.", Duration::from_secs(1))
}

pub(super) struct Queue {
    sender: SyncSender<Queued>,
    receiver: Arc<Mutex<Receiver<Queued>>>,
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
        limit: usize,
        run: impl Fn(Vec<Queued>) + Send + 'static,
    ) -> Result<()> {
        let receiver = self.receiver.clone();
        let next = move || {
            let receiver = lock(&receiver);
            let first = receiver.recv().ok()?;
            Some(
                [first]
                    .into_iter()
                    .chain(receiver.try_iter())
                    .take(limit)
                    .collect(),
            )
        };
        std::thread::Builder::new()
            .name(name.to_owned())
            .spawn(move || std::iter::from_fn(next).for_each(run))?;
        Ok(())
    }

    pub(super) fn push(
        &self,
        batch: Arc<Batch>,
        deadline: Deadline,
    ) -> impl Future<Output = Result<Answer>> + use<> {
        let (reply, answer) = oneshot::channel();
        let queued = Queued {
            batch,
            deadline,
            reply,
            _token: self.work.token(),
        };
        let pushed = self.sender.try_send(queued).map_err(|_| too_busy());
        async move {
            pushed?;
            answer.await?
        }
    }
}

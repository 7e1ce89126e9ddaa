//! The way to the request threads.

use crate::service_request::ServiceRequest;
use crate::tcp::ConnectionPermit;
use servy::Result;
use servy::adapter::{Effect, Envelope, Reply};
use std::{net::TcpStream, sync::Arc};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;
use tokio_util::task::{TaskTracker, task_tracker::TaskTrackerToken};

pub(crate) enum Job {
    Connection(TcpStream, ConnectionPermit),
    Request(Box<ServiceRequest>),
    /// What an actor has left to be done after its commit.
    Effects(Vec<Effect>),
    /// A topic's broadcasts, for this thread's sockets.
    Deliver(Envelope, oneshot::Sender<Result<Reply>>),
    /// Each thread holds a way to itself, so its queue never closes.
    Quit,
}

/// The token makes a graceful stop wait for the job.
type QueuedJob = (Job, TaskTrackerToken);

pub(crate) type JobReceiver = UnboundedReceiver<QueuedJob>;

#[derive(Clone)]
pub(crate) struct Threads {
    queues: Arc<[UnboundedSender<QueuedJob>]>,
    work: TaskTracker,
}

impl Threads {
    /// With the other end for each thread.
    pub(crate) fn new(count: usize, work: TaskTracker) -> (Self, Vec<JobReceiver>) {
        let (queues, job_receivers): (Vec<_>, _) = (0..count).map(|_| unbounded_channel()).unzip();
        (
            Self {
                queues: queues.into(),
                work,
            },
            job_receivers,
        )
    }

    /// Any number will do, and the same one is always the same thread.
    pub(crate) fn assign(&self, thread: usize, job: Job) {
        _ = self.queues[thread % self.queues.len()].send((job, self.work.token()));
    }
}

/// Ends the threads when it is dropped.
pub(crate) struct ShutdownGuard(pub(crate) Threads);

impl Drop for ShutdownGuard {
    fn drop(&mut self) {
        (0..self.0.queues.len()).for_each(|thread| self.0.assign(thread, Job::Quit));
    }
}

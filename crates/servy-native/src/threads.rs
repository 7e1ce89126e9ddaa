//! The queues to the threads that run the application. Some threads serve requests, and the others run background jobs, which may block.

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
    /// Ends the thread. Its queue never closes by itself, since each thread holds a sender to its own queue.
    Quit,
}

/// The token makes a graceful stop wait for the job.
type QueuedJob = (Job, TaskTrackerToken);

pub(crate) type JobReceiver = UnboundedReceiver<QueuedJob>;

#[derive(Clone)]
pub(crate) struct Threads {
    /// The request threads' queues come first.
    queues: Arc<[UnboundedSender<QueuedJob>]>,
    for_requests: usize,
    work: TaskTracker,
}

impl Threads {
    /// Also returns the receiving end of each thread's queue.
    pub(crate) fn new(
        for_requests: usize,
        for_jobs: usize,
        work: TaskTracker,
    ) -> (Self, Vec<JobReceiver>) {
        let count = for_requests + for_jobs;
        let (queues, job_receivers): (Vec<_>, _) = (0..count).map(|_| unbounded_channel()).unzip();
        (
            Self {
                queues: queues.into(),
                for_requests,
                work,
            },
            job_receivers,
        )
    }

    pub(crate) fn for_requests(&self) -> usize {
        self.for_requests
    }

    /// Sends the job to a request thread. `thread` may be any number, and the same number always picks the same thread.
    pub(crate) fn assign(&self, thread: usize, job: Job) {
        self.send(thread % self.for_requests, job);
    }

    /// Like `assign`, but picks a thread for background jobs, if there are any.
    pub(crate) fn assign_in_background(&self, thread: usize, job: Job) {
        match thread.checked_rem(self.queues.len() - self.for_requests) {
            Some(index) => self.send(self.for_requests + index, job),
            None => self.assign(thread, job),
        }
    }

    fn send(&self, index: usize, job: Job) {
        _ = self.queues[index].send((job, self.work.token()));
    }
}

/// Ends the threads when it is dropped.
pub(crate) struct ShutdownGuard(pub(crate) Threads);

impl Drop for ShutdownGuard {
    fn drop(&mut self) {
        (0..self.0.queues.len()).for_each(|thread| self.0.send(thread, Job::Quit));
    }
}

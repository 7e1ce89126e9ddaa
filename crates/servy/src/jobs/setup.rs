//! Adding jobs, queues and schedules to an application.

use super::job::Job;
use super::kinds::{Kind, Kinds, Queue};
use super::new_job::NewJob;
use super::queue::Shard;
use super::schedule::Clock;
use super::schedule::{self, scheduler::Scheduler};
use crate::{App, Setup};

impl Setup {
    /// Adds a kind of job, unless it is there already.
    ///
    /// # Panics
    /// If its [`KIND`](Job::KIND) is another type's too, or the name of its queue is malformed.
    #[track_caller]
    pub fn job<J: Job>(&mut self) -> &mut Self {
        self.job_kinds().add(Kind::of::<J>(), Queue::new(J::QUEUE));
        self
    }

    fn job_kinds(&mut self) -> &mut Kinds {
        self.actors().add::<Shard>();
        // Even with no schedule, since an earlier release may have had some.
        self.actors().add::<Scheduler>();
        self.parts.get_or_default()
    }
}

impl App {
    /// Adds a kind of job. See [`Setup::job`].
    #[track_caller]
    pub fn job<J: Job>(mut self) -> Self {
        self.setup.job::<J>();
        self
    }

    /// Sets up a queue otherwise than by default.
    ///
    /// # Panics
    /// If it has more shards than may run at once.
    #[track_caller]
    pub fn queue(mut self, queue: Queue) -> Self {
        let name = queue.name;
        assert!(
            queue.concurrency() == 0 || queue.shards <= queue.concurrency(),
            "the queue {name} has more shards than its concurrency"
        );
        let queues = &mut self.setup.job_kinds().queues;
        queues.retain(|other| other.name != name);
        queues.push(queue);
        self
    }

    /// Enqueues `job` at each tick of a cron expression, in UTC, and adds its kind. The fields are minute, hour, day, month
    /// and weekday, where 0 and 7 are Sunday; seconds may come first.
    ///
    /// For all the ticks that were missed while the application was down, it is enqueued once. At the edge, schedules start
    /// with the first request or Cron Trigger after a deploy.
    ///
    /// # Panics
    /// If the expression is malformed, or has no tick.
    #[track_caller]
    pub fn schedule<J: Job>(self, cron: &str, job: J) -> Self {
        let utc = Clock {
            name: "",
            adapt: &|ticks| ticks,
        };
        self.schedule_by(cron, utc, job)
    }

    #[track_caller]
    pub(crate) fn schedule_by<J: Job>(mut self, cron: &str, clock: Clock, job: J) -> Self {
        self.setup.job::<J>();
        match NewJob::of(&job).and_then(|job| schedule::add(self, cron, clock, job)) {
            Ok(app) => app,
            Err(error) => panic!("the schedule \"{cron}\" cannot be used: {error}"),
        }
    }
}

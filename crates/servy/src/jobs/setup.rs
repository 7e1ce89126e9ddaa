//! Adding jobs, queues and schedules to an application.

use super::job::Job;
use super::kinds::{Kind, Kinds, Queue};
use super::new_job::NewJob;
use super::queue::Shard;
use super::schedule::Clock;
use super::schedule::{self, scheduler::Scheduler};
use crate::{App, Setup};

impl Setup {
    /// Adds a kind of job, unless the kind has been added already.
    ///
    /// # Panics
    /// If another type has the same [`KIND`](Job::KIND), or if the name of the job's queue is malformed.
    #[track_caller]
    pub fn job<J: Job>(&mut self) -> &mut Self {
        self.job_kinds().add(Kind::of::<J>(), Queue::new(J::QUEUE));
        self
    }

    fn job_kinds(&mut self) -> &mut Kinds {
        self.actors().add::<Shard>();
        // Add this actor even if there is no schedule, because an earlier release may have had schedules.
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

    /// Configures a queue, in place of the default concurrency and number of shards.
    ///
    /// # Panics
    /// If the queue has more shards than its concurrency, unless the queue is paused.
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

    /// Runs a job on a schedule: enqueues `job` at each tick of a cron expression, that is, at each time in UTC that matches it. This
    /// also adds the job's kind to the application.
    ///
    /// The expression's fields are minute, hour, day, month and weekday, where both 0 and 7 are Sunday. An optional field for seconds
    /// may come first.
    ///
    /// If ticks were missed while the application was down, the job is enqueued once for all of them. In a Cloudflare Worker, schedules
    /// start with the first request or Cron Trigger after a deploy.
    ///
    /// # Panics
    /// If the expression is malformed, or never matches any time.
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

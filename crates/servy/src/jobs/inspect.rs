//! Looking at jobs, and retrying or cancelling them.

use super::kinds::Kinds;
use super::queue::{Count, Look, MAX_COUNTED, MAX_LISTED, Revise, Shard};
use super::{JobId, Queue, Record, State};
use crate::{Host, Result};

/// A handle for listing, retrying and cancelling stored jobs. Get it from [`Host::jobs`].
#[derive(Clone)]
pub struct Jobs(Host);

/// How many jobs of a queue are in each state.
#[derive(Clone, Debug, Default)]
pub struct Counts([u64; State::ALL.len() + 1]);

impl Counts {
    /// The highest count that is reported. Counting stops at this number.
    pub const MOST: u64 = MAX_COUNTED;

    /// The number of jobs in this state.
    pub fn of(&self, state: State) -> u64 {
        self.0[state as usize].min(Self::MOST)
    }

    /// The number of waiting jobs that have failed before and will be retried.
    pub fn retrying(&self) -> u64 {
        self.0[State::ALL.len()].min(Self::MOST)
    }
}

impl Host {
    /// The application's stored [jobs](crate::jobs).
    pub fn jobs(&self) -> Jobs {
        Jobs(self.clone())
    }
}

impl Jobs {
    /// The application's queues.
    pub fn queues(&self) -> &[Queue] {
        &Kinds::of(&self.0).queues
    }

    fn shards(&self, queue: &str) -> Vec<String> {
        let known = self.queues().iter().filter(|known| known.name == queue);
        known
            .flat_map(|known| 0..known.shards)
            .map(|shard| format!("{queue}.{shard}"))
            .collect()
    }

    /// Counts the jobs of a queue in each state.
    pub async fn counts(&self, queue: &str) -> Result<Counts> {
        let mut counts = Counts::default();
        for shard in self.shards(queue) {
            let more = self
                .0
                .actor::<Shard>(shard)
                .call_if_exists(Count)
                .await?
                .unwrap_or_default();
            counts
                .0
                .iter_mut()
                .zip(more)
                .for_each(|(sum, count)| *sum += count);
        }
        Ok(counts)
    }

    /// Lists one page of a queue's jobs that are in `state`. Pages are numbered from 0, and each has up to 50 jobs from each shard.
    /// Waiting jobs are listed in the order in which they will run, and other jobs newest first.
    pub async fn list(&self, queue: &str, state: State, page: u32) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        for shard in self.shards(queue) {
            let look = Look(
                Some(state.as_str().to_owned()),
                u64::from(page) * MAX_LISTED as u64,
            );
            records.extend(self.look(&shard, look).await?);
        }
        Ok(records)
    }

    /// Looks up one job. Returns `None` if the job has been removed.
    pub async fn get(&self, id: &JobId) -> Result<Option<Record>> {
        Ok(self.look(&id.shard, Look(None, id.number)).await?.pop())
    }

    async fn look(&self, shard: &str, look: Look) -> Result<Vec<Record>> {
        let rows = self
            .0
            .actor::<Shard>(shard)
            .call_if_exists(look)
            .await?
            .unwrap_or_default();
        rows.into_iter()
            .map(|row| Record::new(shard, row))
            .collect()
    }

    /// Runs a waiting, failed or cancelled job now. Returns whether the job was in one of those states. A failed or cancelled job gets
    /// all its tries back, and no longer has a unique key.
    pub async fn retry(&self, id: &JobId) -> Result<bool> {
        self.revise(id, true).await
    }

    /// Cancels a waiting, running or failed job. Returns whether the job was in one of those states. A running job is stopped by
    /// dropping its future at the `await` where it is waiting.
    pub async fn cancel(&self, id: &JobId) -> Result<bool> {
        self.revise(id, false).await
    }

    async fn revise(&self, id: &JobId, is_retry: bool) -> Result<bool> {
        Ok(self
            .0
            .actor::<Shard>(&id.shard)
            .call_if_exists(Revise(id.number, is_retry))
            .await?
            .unwrap_or(false))
    }
}

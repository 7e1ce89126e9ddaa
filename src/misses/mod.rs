//! Counts the paths that were not found. Misses gather in the isolate or process, and reach the actor in batches.

mod tally;
pub mod web;

pub use tally::Tally;

use servy::{Host, Result};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tally::{Add, MAX_PATHS, Read};

const MAX_PATH_BYTES: usize = 256;
const BATCH_TIME: Duration = Duration::from_secs(3);

/// Paths with their counts, the most missed first.
pub type Counts = Vec<(String, u64)>;

#[derive(Default)]
struct Pending(Mutex<Batch>);

#[derive(Default)]
struct Batch {
    counts: BTreeMap<String, u64>,
    /// When the work that is to send this batch will have run, or else have been lost.
    sent_by: u64,
}

impl Pending {
    fn batch(&self) -> MutexGuard<'_, Batch> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn note(host: &Host, path: &str) {
    // Escaped for JSON, a control character takes six bytes, and a full batch of them would not fit in a message.
    let path = path[..path.floor_char_boundary(MAX_PATH_BYTES)]
        .replace(|c: char| c.is_ascii_control(), "?");
    let pending = host.shared::<Pending>();
    let now = host.unix_millis();
    let mut batch = pending.batch();
    *batch.counts.entry(path).or_default() += 1;
    if batch.counts.len() >= MAX_PATHS {
        drop(batch);
        send_batch(host);
    } else if now >= batch.sent_by {
        batch.sent_by = now + BATCH_TIME.as_millis() as u64 + 1000;
        host.spawn_after(BATCH_TIME, async |host| {
            host.shared::<Pending>().batch().sent_by = 0;
            send_batch(&host);
            Ok(())
        });
    }
}

fn send_batch(host: &Host) {
    let counts = std::mem::take(&mut host.shared::<Pending>().batch().counts);
    if !counts.is_empty() {
        host.actor::<Tally>("main")
            .without_retries()
            .cast(Add(counts.into_iter().collect()));
    }
}

pub async fn counts(host: &Host) -> Result<Counts> {
    send_batch(host);
    host.actor::<Tally>("main").call(Read).await
}

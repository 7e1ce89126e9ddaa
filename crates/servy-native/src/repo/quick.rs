//! Runs quick reads on the request's own thread. Most reads take less time than handing them to another thread would, and should not queue
//! behind slow reads. So a request thread tries each read itself, for a moment, unless it has found that SQL to be slow.

use servy::adapter::{Answer, Batch, Deadline, RepoSqlite};
use servy::{Result, StatusCode};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

const INLINE_TIME_LIMIT: Duration = Duration::from_micros(500);

/// After this many runs through the queue, a slow statement is tried on the request's thread again. It may have been slow by chance, or
/// only for one value.
const PENALTY: u8 = 32;

const MAX_SLOW_STATEMENTS: usize = 1024;

thread_local! {
    static READER: OnceCell<Option<RepoSqlite>> = const { OnceCell::new() };
    /// By the hash of its SQL, for how many more runs a statement counts as slow.
    static SLOW: RefCell<HashMap<u64, u8>> = RefCell::default();
}

/// Tries the batch on this thread. Returns `None` if the batch must go to the queue.
pub(super) fn attempt(
    connect: impl FnOnce() -> Result<RepoSqlite>,
    batch: &Batch,
) -> Option<Result<Answer>> {
    if batch.may_be_slow
        || SLOW.with_borrow(|slow| !slow.is_empty() && slow.contains_key(&mark(batch)))
    {
        return None;
    }
    let (answer, took) = READER.with(|reader| {
        let reader = reader.get_or_init(|| connect().ok()).as_ref()?;
        let start = Instant::now();
        Some((
            reader.run(batch, Deadline::after(INLINE_TIME_LIMIT)),
            start.elapsed(),
        ))
    })?;
    let was_stopped = answer
        .as_ref()
        .is_err_and(|error| error.status() == StatusCode::GATEWAY_TIMEOUT);
    // The deadline cannot interrupt a single long step, such as counting a table, so the elapsed time is checked too. The margin is wide,
    // since a thread that was only waiting for a core also seems slow.
    if was_stopped || took > 20 * INLINE_TIME_LIMIT {
        SLOW.with_borrow_mut(|slow| {
            if slow.len() >= MAX_SLOW_STATEMENTS {
                slow.clear();
            }
            slow.insert(mark(batch), PENALTY);
        });
    }
    (!was_stopped).then_some(answer)
}

/// Takes note of a run through the queue.
pub(super) fn note(batch: &Batch, took: Duration) {
    SLOW.with_borrow_mut(|slow| match slow.get_mut(&mark(batch)) {
        Some(left) if *left > 1 && took > INLINE_TIME_LIMIT => *left -= 1,
        _ => _ = slow.remove(&mark(batch)),
    });
}

fn mark(batch: &Batch) -> u64 {
    let mut hasher = DefaultHasher::new();
    batch
        .statements
        .iter()
        .for_each(|statement| statement.sql.hash(&mut hasher));
    hasher.finish()
}

//! The repo, as `repo.sqlite` in WAL mode. One thread writes, and a few read beside it.
//!
//! A read is first tried for a moment on its request's thread, then briefly on the pool for short reads, and only then on the pool for long
//! reads. So a long read delays the short ones only during its brief tries.

mod queue;
mod quick;
mod snapshots;
mod wal;

use crate::data::open_database;
use crate::tcp::asker;
use futures_util::future::LocalBoxFuture;
use queue::{Queue, Queued};
use servy::adapter::{self, Answer, Batch, Deadline, RepoSqlite, SharedDatabase, Snapshots};
use servy::{Result, StatusCode};
use snapshots::OpenSnapshots;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio_util::task::TaskTracker;
use wal::Wal;

/// Up to this many queued writes share one commit, and so one write to the disk.
const MAX_WRITES_PER_COMMIT: usize = 256;

/// About 50 ms of SQLite's instructions. A read that needs more is restarted on the pool for long reads.
const SHORT_READ_STEPS: u64 = 3_000_000;

/// For a read whose instructions are few but slow, as on large texts.
const SHORT_READ_TIME: Duration = Duration::from_millis(200);

/// A write, including its wait in the queue, may take this much longer than the time limit of one query. So a write that is queued behind
/// an endless query still gets to run.
const WRITE_WAIT_MARGIN: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(crate) struct Repo(Arc<Shared>);

struct Shared {
    file: PathBuf,
    time_limit: Duration,
    writes: Queue,
    short_reads: Queue,
    long_reads: Queue,
    snapshots: OpenSnapshots,
}

impl Repo {
    pub(crate) fn open(
        folder: &Path,
        cores: usize,
        time_limit: Duration,
        work: TaskTracker,
    ) -> Result<Self> {
        let file = folder.join("repo.sqlite");
        let wal = Arc::new(Wal::new(folder.join("repo.sqlite-wal")));
        let [writes, short_reads, long_reads] = [(); 3].map(|()| Queue::new(work.clone()));

        let writer = connect(&file, false)?;
        let writers_wal = wal.clone();
        writes.serve("servy-writer", MAX_WRITES_PER_COMMIT, move |queued| {
            write(&writer, queued, time_limit);
            writers_wal.after_write(&writer);
        })?;
        for _ in 0..cores.max(4) {
            let reader = connect(&file, true)?;
            short_reads.serve("servy-reader", 1, move |queued| {
                for queued in queued {
                    let answer = read(
                        &reader,
                        &queued.batch,
                        queued.deadline.at_most(SHORT_READ_TIME),
                    );
                    queued.answer(answer);
                }
            })?;
            let reader = connect(&file, true)?;
            let wal = wal.clone();
            long_reads.serve("servy-reader", 1, move |queued| {
                for queued in queued {
                    let answer = wal.read(&reader, || {
                        read(&reader, &queued.batch, queued.deadline.clone())
                    });
                    queued.answer(answer);
                }
            })?;
        }
        Ok(Self(Arc::new(Shared {
            snapshots: OpenSnapshots::new(file.clone(), wal),
            file,
            time_limit,
            writes,
            short_reads,
            long_reads,
        })))
    }

    /// The time limit counts the wait for a thread too.
    async fn read_on_pools(self, batch: Arc<Batch>) -> Result<Answer> {
        let abandonment = AbandonOnDrop::default();
        let deadline = Deadline {
            is_abandoned: Some(abandonment.0.clone()),
            ..batch.deadline(self.0.time_limit)
        };
        let start = Instant::now();
        let brief = Deadline {
            max_steps: Some(SHORT_READ_STEPS),
            ..deadline.clone()
        };
        let answer = self.0.short_reads.push(batch.clone(), brief).await;
        quick::note(&batch, start.elapsed());
        if !answer
            .as_ref()
            .is_err_and(|error| error.status() == StatusCode::GATEWAY_TIMEOUT)
        {
            return answer;
        }
        tokio::select! {
            answer = self.0.long_reads.push(batch, deadline) => answer,
            () = asker::departure() => Err(adapter::too_slow().with_cause("its client has closed the connection")),
        }
    }
}

/// Stops a read whose future is dropped.
#[derive(Default)]
struct AbandonOnDrop(Arc<AtomicBool>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn connect(file: &Path, only_reads: bool) -> Result<RepoSqlite> {
    open_database(file, |file| RepoSqlite::open(file, only_reads))
}

fn write(writer: &RepoSqlite, queued: Vec<Queued>, time_limit: Duration) {
    let (late, due): (Vec<_>, Vec<_>) = queued.into_iter().partition(|it| it.deadline.has_passed());
    late.into_iter()
        .for_each(|it| it.answer(Err(queue::too_busy())));
    let batches: Vec<_> = due.iter().map(|it| it.batch.clone()).collect();
    let deadlines: Vec<_> = due.iter().map(|it| it.deadline.clone()).collect();
    let mut unanswered = due.into_iter();
    writer.run_together(
        &batches,
        |index| deadlines[index].at_most(time_limit),
        |answer| {
            if let Some(queued) = unanswered.next() {
                queued.answer(answer);
            }
        },
    );
}

fn read(reader: &RepoSqlite, batch: &Batch, deadline: Deadline) -> Result<Answer> {
    if deadline.has_passed() {
        return Err(adapter::too_slow());
    }
    reader.run(batch, deadline)
}

impl SharedDatabase for Repo {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        if !batch.only_reads {
            let deadline = batch.deadline(self.0.time_limit + WRITE_WAIT_MARGIN);
            return Box::pin(self.0.writes.push(batch, deadline));
        }
        match quick::attempt(|| connect(&self.0.file, true), &batch) {
            // Yields now and then, so that a loop of quick reads does not keep the thread from its other requests.
            Some(answer) => Box::pin(async {
                tokio::task::consume_budget().await;
                answer
            }),
            None => Box::pin(self.clone().read_on_pools(batch)),
        }
    }

    fn snapshots(&self) -> Option<&dyn Snapshots> {
        Some(&self.0.snapshots)
    }
}

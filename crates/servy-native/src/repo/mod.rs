//! The repo, as `repo.sqlite` in WAL mode. One thread writes, and a few read beside it.

mod queue;
mod quick;

use crate::data::open_database;
use futures_util::future::LocalBoxFuture;
use queue::Queue;
use servy::Result;
use servy::adapter::{Answer, Batch, RepoSqlite, SharedDatabase};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use tokio_util::task::TaskTracker;

/// Of the writes that wait, this many share one write to the disk.
const MAX_WRITES_PER_COMMIT: usize = 256;

#[derive(Clone)]
pub(crate) struct Repo(Arc<Shared>);

struct Shared {
    file: PathBuf,
    writes: Queue,
    reads: Queue,
}

impl Repo {
    pub(crate) fn open(folder: &Path, cores: usize, work: TaskTracker) -> Result<Self> {
        let file = folder.join("repo.sqlite");
        let writes = Queue::new(work.clone());
        let reads = Queue::new(work);
        writes.serve(
            "servy-writer",
            connect(&file, false)?,
            MAX_WRITES_PER_COMMIT,
            RepoSqlite::run_together,
        )?;
        for _ in 0..cores.max(4) {
            reads.serve(
                "servy-reader",
                connect(&file, true)?,
                1,
                |reader, batches| {
                    batches
                        .iter()
                        .map(|batch| reader.run(batch, None))
                        .collect()
                },
            )?;
        }
        Ok(Self(Arc::new(Shared {
            file,
            writes,
            reads,
        })))
    }
}

fn connect(file: &Path, only_reads: bool) -> Result<RepoSqlite> {
    open_database(file, |file| RepoSqlite::open(file, only_reads))
}

impl SharedDatabase for Repo {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        if !batch.only_reads {
            return Box::pin(self.0.writes.push(batch));
        }
        if let Some(answer) = quick::attempt(|| connect(&self.0.file, true), &batch) {
            // A loop of such reads must not keep the thread from its other requests.
            return Box::pin(async {
                tokio::task::consume_budget().await;
                answer
            });
        }
        let start = Instant::now();
        let answer = self.0.reads.push(batch.clone());
        Box::pin(async move {
            let answer = answer.await;
            quick::note(&batch, start.elapsed());
            answer
        })
    }
}

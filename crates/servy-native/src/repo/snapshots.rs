//! The repo as it was at one moment, for a backup. Each snapshot is a read transaction on a thread of its own, which keeps
//! its place in a table from one step of the backup to the next.

use super::wal::Wal;
use crate::lock::lock;
use futures_util::future::LocalBoxFuture;
use servy::adapter::{NextRow, RepoSqlite, Scan, ScannedRows, SnapshotTable, Snapshots};
use servy::{Error, Result};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::sync::oneshot;

/// How long a backup may pause, which is the same as on Cloudflare. The write-ahead log grows for as long as a snapshot lasts.
const IDLE_LIMIT: Duration = Duration::from_secs(600);

/// Starting a snapshot beyond this number ends the oldest.
const MAX_SNAPSHOTS: usize = 4;

struct Request {
    scan: Scan,
    reply: oneshot::Sender<Result<ScannedRows>>,
}

struct Snapshot {
    id: String,
    /// The thread ends when this is dropped.
    sender: Sender<Request>,
    thread: JoinHandle<()>,
}

pub(super) struct OpenSnapshots {
    file: PathBuf,
    wal: Arc<Wal>,
    /// Oldest first.
    threads: Mutex<Vec<Snapshot>>,
}

impl OpenSnapshots {
    pub(super) fn new(file: PathBuf, wal: Arc<Wal>) -> Self {
        Self {
            file,
            wal,
            threads: Mutex::default(),
        }
    }
}

impl Snapshots for OpenSnapshots {
    fn begin(&self, id: &str, tables: Vec<SnapshotTable>) -> Result<()> {
        self.end(id);
        let pin = self.wal.pin();
        let connection = super::connect(&self.file, true)?;
        connection.freeze()?;
        let (sender, requests) = channel();
        let thread = std::thread::Builder::new()
            .name("servy-snapshot".to_owned())
            .spawn(move || {
                serve(connection, &tables, &requests);
                drop(pin);
            })?;
        let mut threads = lock(&self.threads);
        threads.retain(|snapshot| !snapshot.thread.is_finished());
        if threads.len() == MAX_SNAPSHOTS {
            threads.remove(0);
        }
        threads.push(Snapshot {
            id: id.to_owned(),
            sender,
            thread,
        });
        Ok(())
    }

    fn scan(&self, id: &str, scan: Scan) -> LocalBoxFuture<'static, Result<Option<ScannedRows>>> {
        let (reply, answer) = oneshot::channel();
        if let Some(snapshot) = lock(&self.threads)
            .iter()
            .find(|snapshot| snapshot.id == id)
        {
            _ = snapshot.sender.send(Request { scan, reply });
        }
        Box::pin(async { answer.await.ok().transpose() })
    }

    fn end(&self, id: &str) {
        lock(&self.threads).retain(|snapshot| snapshot.id != id);
    }
}

fn serve(connection: RepoSqlite, tables: &[SnapshotTable], requests: &Receiver<Request>) {
    let wait = || requests.recv_timeout(IDLE_LIMIT).ok();
    let mut next = wait();
    while let Some(request) = &next {
        let index = request.scan.table;
        let Some(table) = tables.get(index) else {
            return;
        };
        let scanned = connection.scan(&table.select, |next_row| {
            let mut position = 0;
            // A request for another table, or a repeat of an earlier step, leaves this loop and restarts the query.
            while let Some(request) =
                next.take_if(|it| it.scan.table == index && it.scan.skipped >= position)
            {
                let page = read_page(table, next_row, &mut position, &request.scan);
                let can_go_on = page.as_ref().is_ok_and(|page| !page.is_last);
                _ = request.reply.send(page);
                next = wait();
                if !can_go_on {
                    break;
                }
            }
        });
        if let Err(error) = scanned {
            next.into_iter()
                .for_each(|request| drop(request.reply.send(Err(Error::clone(&error)))));
            next = wait();
        }
    }
}

fn read_page(
    table: &SnapshotTable,
    next_row: NextRow,
    position: &mut u64,
    scan: &Scan,
) -> Result<ScannedRows> {
    let mut page = ScannedRows {
        heading: table.heading.clone(),
        ..ScannedRows::default()
    };
    let mut bytes = 0;
    while bytes < scan.bytes {
        let Some(row) = next_row()? else {
            page.is_last = true;
            break;
        };
        *position += 1;
        if *position > scan.skipped {
            bytes += row.iter().map(|value| 24 + value.length()).sum::<usize>();
            page.rows.push(row);
        }
    }
    Ok(page)
}

//! The cap on connections, which keeps file descriptors and memory free for the actors and for the clients that are already connected.

use crate::open_files::{OpenFile, OpenFiles};
use std::{sync::Arc, time::Duration};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const DEFAULT_MAX_CONNECTIONS: u64 = 50_000;

const MAX_CONCURRENT_REFUSALS: usize = 64;
const REFUSAL_TIME_LIMIT: Duration = Duration::from_millis(100);
const REFUSAL: &str = "HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\n\
    content-type: text/plain; charset=utf-8\r\ncontent-length: 36\r\n\r\nThe server has too many connections.";

/// A connection's share of the cap, which it keeps when it becomes a WebSocket.
pub(crate) struct ConnectionPermit {
    _place: OwnedSemaphorePermit,
    _file: OpenFile,
}

pub(crate) struct ConnectionLimiter {
    pub(crate) max_connections: usize,
    pub(crate) open_files: OpenFiles,
    permits: Arc<Semaphore>,
    refusals: Arc<Semaphore>,
}

impl ConnectionLimiter {
    pub(crate) fn new(max_connections: Option<u32>) -> Self {
        let wanted = max_connections.map_or(DEFAULT_MAX_CONNECTIONS, u64::from);
        let open_files = OpenFiles::for_connections(wanted);
        // Idle connections must leave some files for transfers, and for the requests of jobs.
        let room = open_files.available() - (open_files.available() / 8).min(256);
        let max_connections = room.min(wanted as usize);
        Self {
            max_connections,
            open_files,
            permits: Arc::new(Semaphore::new(max_connections)),
            refusals: Arc::new(Semaphore::new(MAX_CONCURRENT_REFUSALS)),
        }
    }

    pub(crate) fn admit(&self) -> Option<ConnectionPermit> {
        Some(ConnectionPermit {
            _place: self.permits.clone().try_acquire_owned().ok()?,
            _file: self.open_files.take().ok()?,
        })
    }

    /// Answers with a 503. Under a flood this waits for earlier refusals to finish, while the other clients wait in the listen backlog.
    pub(crate) async fn refuse(&self, mut stream: TcpStream) {
        let Ok(turn) = self.refusals.clone().acquire_owned().await else {
            return;
        };
        tokio::spawn(tokio::time::timeout(REFUSAL_TIME_LIMIT, async move {
            let _turn = turn;
            stream.write_all(REFUSAL.as_bytes()).await?;
            stream.shutdown().await?;
            // Closing with the request unread would reset the connection, and lose the answer.
            tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
        }));
    }
}

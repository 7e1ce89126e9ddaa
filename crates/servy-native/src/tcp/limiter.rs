//! The cap on connections, which keeps files and memory for the actors and for those who are already in.

use std::{sync::Arc, time::Duration};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const DEFAULT_MAX_CONNECTIONS: u64 = 50_000;

/// For the actors' databases, outgoing requests and refusals.
const RESERVED_FILES: u64 = 512;

const MAX_CONCURRENT_REFUSALS: usize = 64;
const REFUSAL_TIME_LIMIT: Duration = Duration::from_secs(1);
const REFUSAL: &str = "HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\n\
    content-type: text/plain; charset=utf-8\r\ncontent-length: 36\r\n\r\nThe server has too many connections.";

/// A connection's place, which it keeps when it becomes a WebSocket.
pub(crate) type ConnectionPermit = OwnedSemaphorePermit;

pub(crate) struct ConnectionLimiter {
    pub(crate) max_connections: usize,
    permits: Arc<Semaphore>,
    refusals: Arc<Semaphore>,
}

impl ConnectionLimiter {
    /// Takes as many files as the system lets it, since the usual soft limit of 1,024 is few for a server.
    pub(crate) fn new(max_connections: Option<u32>) -> Self {
        let wanted = max_connections.map_or(DEFAULT_MAX_CONNECTIONS, u64::from);
        let files = rlimit::increase_nofile_limit(wanted + RESERVED_FILES).unwrap_or(u64::MAX);
        let fitting = files.saturating_sub(RESERVED_FILES).max(files / 2);
        let max_connections = if max_connections.is_some() {
            wanted
        } else {
            wanted.min(fitting)
        } as usize;
        Self {
            max_connections,
            permits: Arc::new(Semaphore::new(max_connections)),
            refusals: Arc::new(Semaphore::new(MAX_CONCURRENT_REFUSALS)),
        }
    }

    pub(crate) fn admit(&self) -> Option<ConnectionPermit> {
        self.permits.clone().try_acquire_owned().ok()
    }

    /// With a 503, or under a flood with no word.
    pub(crate) fn refuse(&self, mut stream: TcpStream) {
        let Ok(turn) = self.refusals.clone().try_acquire_owned() else {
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

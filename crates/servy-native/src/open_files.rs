//! The file descriptors that clients can make the server use: connections, stored files in transfer, and requests to other
//! servers. They share one budget, so that the server refuses work with a 503 before the system does with an error.

use servy::Result;
use servy::adapter::unavailable;
use std::num::NonZero;
use std::{sync::Arc, time::Duration};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// For the actors' databases, idle connections to other servers, and refusals.
const RESERVED: u64 = 512;

/// For the executors and the repo's connections.
const RESERVED_PER_CORE: u64 = 20;

pub(crate) type OpenFile = OwnedSemaphorePermit;

#[derive(Clone)]
pub(crate) struct OpenFiles(Arc<Semaphore>);

impl OpenFiles {
    /// Raises the process's limit on open files, as far as the system allows, to fit this many connections with one transfer each. The
    /// usual soft limit of 1,024 is too low for a server.
    pub(crate) fn for_connections(connections: u64) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get) as u64;
        let reserved = RESERVED + RESERVED_PER_CORE * cores;
        let limit = rlimit::increase_nofile_limit(2 * connections + reserved).unwrap_or(u64::MAX);
        let budget = limit
            .saturating_sub(reserved)
            .max(limit / 4)
            .min(u32::MAX.into());
        Self(Arc::new(Semaphore::new(budget as usize)))
    }

    /// No budget, for use inside another server. That server's connections are not counted here, and it manages its own limit.
    pub(crate) fn unbounded() -> Self {
        Self(Arc::new(Semaphore::new(Semaphore::MAX_PERMITS)))
    }

    pub(crate) fn available(&self) -> usize {
        self.0.available_permits()
    }

    pub(crate) fn take(&self) -> Result<OpenFile> {
        self.0.clone().try_acquire_owned().map_err(|_| {
            unavailable(
                "The server has too much to do just now.",
                Duration::from_secs(1),
            )
            .with_cause("it has as many files open as it may (ulimit -n)")
        })
    }
}

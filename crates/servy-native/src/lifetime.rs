//! How long the server runs, and what it finishes first.

use tokio_util::{sync::CancellationToken, task::TaskTracker};

#[derive(Clone, Default)]
pub(crate) struct Lifetime {
    /// Connections and background work, which a graceful stop waits for.
    pub(crate) work: TaskTracker,
    pub(crate) stopping: CancellationToken,
    /// Cancelled a little after `stopping`. From then on, the server no longer waits for a client to send or to read.
    pub(crate) cut_off: CancellationToken,
}

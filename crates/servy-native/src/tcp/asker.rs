//! Tells slow work whether the client that it is for has left.

use super::Peer;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// Work also runs for at least this long before the first check. So a client that closes its side and then waits still gets the answer to a
/// quick request.
const CHECK_EVERY: Duration = Duration::from_secs(1);

/// The client of the connection that a task serves.
pub(crate) struct Asker {
    pub(crate) peer: Arc<Peer>,
    /// Whether the current request only reads, or `None` before the first.
    pub(crate) is_safe: Cell<Option<bool>>,
}

tokio::task_local! {
    pub(crate) static ASKER: Rc<Asker>;
}

/// Completes once the client of this task's request has disconnected. It never completes in background work, nor for a request that may
/// write, whose handler must not be stopped half-way.
pub(crate) async fn departure() {
    let asker = ASKER.try_with(Rc::clone).ok();
    let Some(asker) = asker.filter(|asker| asker.is_safe.get() == Some(true)) else {
        return std::future::pending().await;
    };
    loop {
        tokio::time::sleep(CHECK_EVERY).await;
        if asker.peer.has_closed() {
            return;
        }
    }
}

//! Which optional parts the program names. Code that reaches such a part through a host or a backup asks first. Where
//! nothing sets a mark, the linker sees that it is never set, and leaves all that code out.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Set once any application in this process has the part.
pub struct Mark(AtomicBool);

/// The repo.
pub static REPO: Mark = Mark(AtomicBool::new(false));

/// Storage.
pub static STORAGE: Mark = Mark(AtomicBool::new(false));

/// Jobs on a schedule.
pub static SCHEDULES: Mark = Mark(AtomicBool::new(false));

/// Accounts.
pub static ACCOUNTS: Mark = Mark(AtomicBool::new(false));

/// Mail.
pub static MAIL: Mark = Mark(AtomicBool::new(false));

/// Something that an actor sends through its outbox.
pub(crate) static OUTBOX: Mark = Mark(AtomicBool::new(false));

/// Actors that subscribe to topics.
pub(crate) static SUBSCRIBERS: Mark = Mark(AtomicBool::new(false));

/// The dashboard, which looks into actors.
pub static DASHBOARD: Mark = Mark(AtomicBool::new(false));

/// The OpenAPI document.
#[cfg(feature = "openapi")]
pub(crate) static OPENAPI: Mark = Mark(AtomicBool::new(false));

/// Traces that are passed on.
pub(crate) static TRACES: Mark = Mark(AtomicBool::new(false));

/// Plain WebSockets, which hear of their own end.
pub(crate) static PLAIN_SOCKETS: Mark = Mark(AtomicBool::new(false));

impl Mark {
    #[inline(always)]
    pub(crate) fn set(&self) {
        self.0.store(true, Relaxed);
    }

    /// Always inlined, or the linker would see only an address.
    #[inline(always)]
    pub fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }
}

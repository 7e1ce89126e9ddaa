use std::fmt;
use std::ops::Index;

/// Something that Cloudflare bills or limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// Requests to the Worker.
    WorkerRequests,
    /// Requests to Durable Objects: messages to actors, alarms, and sockets that open.
    ObjectRequests,
    /// Messages from clients on WebSockets. Twenty are billed as one request to a Durable Object.
    SocketMessages,
    /// Milliseconds for which a Durable Object cannot hibernate, as while a job, a tick or a live view's timer is pending.
    MillisAwake,
    /// Rows read in D1, the repo's database, including rows that were only scanned.
    RepoRowsRead,
    /// Rows written in D1, the repo's database, including index entries.
    RepoRowsWritten,
    /// Rows read in Durable Objects.
    ObjectRowsRead,
    /// Rows written in Durable Objects, including index entries and alarms.
    ObjectRowsWritten,
    /// Class A operations of R2, the file storage: those that write or list.
    StorageWrites,
    /// Class B operations of R2, the file storage: those that read.
    StorageReads,
    /// Calls to D1. A transaction counts as one call.
    RepoQueries,
    /// Requests to other servers.
    Fetches,
    /// All calls that a request or a job makes itself: to actors, the repo, storage and other servers.
    Subrequests,
    /// Calls that a request or a job waits for one after another. They determine its latency on Cloudflare.
    RoundTrips,
}

impl Unit {
    pub(crate) const ALL: [Self; 14] = [
        Self::WorkerRequests,
        Self::ObjectRequests,
        Self::SocketMessages,
        Self::MillisAwake,
        Self::RepoRowsRead,
        Self::RepoRowsWritten,
        Self::ObjectRowsRead,
        Self::ObjectRowsWritten,
        Self::StorageWrites,
        Self::StorageReads,
        Self::RepoQueries,
        Self::Fetches,
        Self::Subrequests,
        Self::RoundTrips,
    ];
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::WorkerRequests => "Worker requests",
            Self::ObjectRequests => "object requests",
            Self::SocketMessages => "socket messages",
            Self::MillisAwake => "milliseconds awake",
            Self::RepoRowsRead => "repo rows read",
            Self::RepoRowsWritten => "repo rows written",
            Self::ObjectRowsRead => "object rows read",
            Self::ObjectRowsWritten => "object rows written",
            Self::StorageWrites => "storage writes",
            Self::StorageReads => "storage reads",
            Self::RepoQueries => "repo queries",
            Self::Fetches => "fetches",
            Self::Subrequests => "subrequests",
            Self::RoundTrips => "round trips",
        })
    }
}

/// An amount of each [`Unit`]. Read one by indexing, as in `cost[Unit::RepoRowsRead]`. Displaying a cost lists the amounts that are not
/// zero.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cost([u64; Unit::ALL.len()]);

impl Cost {
    /// Whether every amount is zero.
    pub fn is_free(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn with(mut self, unit: Unit, amount: u64) -> Self {
        self.0[unit as usize] += amount;
        self
    }

    /// Applies `combine` to the two amounts of each unit.
    pub(crate) fn merge(self, other: Self, combine: fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|unit| {
            combine(self.0[unit], other.0[unit])
        }))
    }
}

impl Index<Unit> for Cost {
    type Output = u64;

    fn index(&self, unit: Unit) -> &u64 {
        &self.0[unit as usize]
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_free() {
            return f.write_str("nothing");
        }
        let used = Unit::ALL.into_iter().filter(|unit| self[*unit] > 0);
        let amounts: Vec<_> = used.map(|unit| format!("{unit}: {}", self[unit])).collect();
        f.write_str(&amounts.join(", "))
    }
}

impl fmt::Debug for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Cost({self})")
    }
}

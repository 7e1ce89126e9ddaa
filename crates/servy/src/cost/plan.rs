//! Cloudflare's plans, from the pages on limits and pricing of Workers, Durable Objects, D1 and R2.

use super::units::{Cost, Unit};

/// A Cloudflare Workers plan. The cost meter uses it to check the plan's limits on a single request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plan {
    /// Allows a request 50 fetches, 50 database queries, and 1,000 calls to Cloudflare's own services.
    Free,
    /// Allows a request 1,000 database queries, and 10,000 subrequests of all kinds.
    Paid,
}

struct Limit {
    what: &'static str,
    used: u64,
    most: u64,
}

impl Plan {
    /// Describes the limit that one request's or job's own calls exceed, if they exceed any.
    pub(crate) fn excess(self, calls: &Cost) -> Option<String> {
        let limit = |what, used, most| Limit { what, used, most };
        let fetches = calls[Unit::Fetches];
        let queries = calls[Unit::RepoQueries];
        let all = calls[Unit::Subrequests];
        let (name, limits) = match self {
            Self::Free => (
                "free",
                vec![
                    limit("fetches", fetches, 50),
                    limit("queries to the repo", queries, 50),
                    limit("calls to actors, the repo and storage", all - fetches, 1000),
                ],
            ),
            Self::Paid => (
                "paid",
                vec![
                    limit("queries to the repo", queries, 1000),
                    limit("subrequests", all, 10_000),
                ],
            ),
        };
        let Limit { what, used, most } = limits.into_iter().find(|it| it.used > it.most)?;
        Some(format!(
            "makes {used} {what}, and the {name} plan allows {most}"
        ))
    }
}

const SOCKET_MESSAGES_PER_REQUEST: u64 = 20;

/// What the free plan allows in a day. R2's allowances are monthly, so they are divided by 31.
const FREE_DAY: [(Unit, u64); 9] = [
    (Unit::WorkerRequests, 100_000),
    (Unit::ObjectRequests, 100_000),
    // 13,000 GB-s, and an object counts as 128 MB.
    (Unit::MillisAwake, 13_000 * 1000 * 1000 / 128),
    (Unit::RepoRowsRead, 5_000_000),
    (Unit::RepoRowsWritten, 100_000),
    (Unit::ObjectRowsRead, 5_000_000),
    (Unit::ObjectRowsWritten, 100_000),
    (Unit::StorageWrites, 1_000_000 / 31),
    (Unit::StorageReads, 10_000_000 / 31),
];

impl Cost {
    /// How many times this cost fits in the free plan's daily allowance, and the unit that runs out first. `None` if no unit ever runs out.
    pub fn per_free_day(&self) -> Option<(u64, Unit)> {
        let times = |(unit, allowed): (Unit, u64)| {
            let mut twentieths = self[unit] * SOCKET_MESSAGES_PER_REQUEST;
            if unit == Unit::ObjectRequests {
                twentieths += self[Unit::SocketMessages];
            }
            Some((
                (allowed * SOCKET_MESSAGES_PER_REQUEST).checked_div(twentieths)?,
                unit,
            ))
        };
        FREE_DAY
            .into_iter()
            .filter_map(times)
            .min_by_key(|(times, _)| *times)
    }
}

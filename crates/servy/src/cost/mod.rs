//! The cost meter's accounting: what Cloudflare would bill and limit, and which request, job or timer caused it.
//!
//! The memory host makes the entries, and [`Meter`](crate::test::Meter) reads them.

pub(crate) mod awake;
pub(crate) mod ledger;
pub(crate) mod plan;
pub(crate) mod report;
pub(crate) mod scans;
pub(crate) mod scope;
pub(crate) mod units;

//! Limits the total size of the mails that one isolate sends at once. A queue runs ten jobs at a time, and the isolate has only 128 MB
//! of memory.

use crate::{Host, lock};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A larger mail is sent alone.
const MAX_BYTES: u64 = 7_000_000;

/// Durable Objects cannot await each other's futures, so a mail that finds no room polls.
const POLL_EVERY: Duration = Duration::from_millis(50);

/// This leaves a job the rest of its minute for sending.
const MAX_WAIT_MS: u64 = 20_000;

/// Leases expire, because a Durable Object that is reset never drops its futures. No mail job lasts longer than this.
const LEASE_MS: u64 = 60_000;

#[derive(Default)]
struct InFlight(Mutex<Vec<Share>>);

#[derive(Clone, Copy, PartialEq)]
struct Share {
    bytes: u64,
    until: u64,
}

pub(super) struct Lease {
    in_flight: Arc<InFlight>,
    share: Share,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut shares = lock(&self.in_flight.0);
        if let Some(index) = shares.iter().position(|share| *share == self.share) {
            shares.swap_remove(index);
        }
    }
}

/// `None` if no room has come free in time.
pub(super) async fn lease(host: &Host, bytes: u64) -> Option<Lease> {
    let start = host.unix_millis();
    loop {
        let lease = try_lease(host, bytes);
        if lease.is_some() || host.unix_millis() > start + MAX_WAIT_MS {
            return lease;
        }
        host.sleep(POLL_EVERY).await;
    }
}

fn try_lease(host: &Host, bytes: u64) -> Option<Lease> {
    let now = host.unix_millis();
    let in_flight = host.shared::<InFlight>();
    let mut shares = lock(&in_flight.0);
    shares.retain(|share| share.until > now);
    if !shares.is_empty() && shares.iter().map(|share| share.bytes).sum::<u64>() + bytes > MAX_BYTES
    {
        return None;
    }
    let share = Share {
        bytes,
        until: now + LEASE_MS,
    };
    shares.push(share);
    drop(shares);
    Some(Lease { in_flight, share })
}

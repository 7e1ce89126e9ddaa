//! The cache behind `ActorRef::cached`, which keeps actors' replies in an isolate or a process.
//!
//! At the edge one request cannot await another request's future. So a request that needs a reply that is being fetched polls the cache
//! every few milliseconds.

use super::delivery;
use crate::host::envelope::{Address, Envelope, Reply};
use crate::host::{Level, as_millis_u64};
use crate::{Host, Result};
use std::any::Any;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

const MAX_ENTRIES: usize = 256;
const MAX_ERROR_TTL_MS: u64 = 1000;
const POLL_INTERVAL: Duration = Duration::from_millis(3);

pub(super) type Shared = Arc<dyn Any + Send + Sync>;

#[derive(Default)]
pub(super) struct Cache(Mutex<Entries<'static>>);

type Entries<'a> = BTreeMap<CacheKey<'a>, Entry>;

/// Identifies a cached read. The fields are `Cow`s so that a look-up can borrow them, and allocates nothing.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CacheKey<'a> {
    pub(super) json: Cow<'a, str>,
    pub(super) key: Cow<'a, str>,
    pub(super) name: Cow<'a, str>,
    pub(super) kind: Cow<'a, str>,
}

impl CacheKey<'static> {
    fn of(envelope: &Envelope) -> Self {
        Self {
            json: envelope.json.clone().into(),
            key: envelope.to.key.clone().into(),
            name: envelope.name.clone(),
            kind: envelope.to.kind.clone(),
        }
    }
}

#[derive(Default)]
struct Entry {
    /// The last successful reply, or the last error if no call has succeeded.
    known: Option<Result<Shared>>,
    /// When `known` was asked for; `None` after a write.
    asked_at: Option<u64>,
    /// How many fetches have failed in a row.
    failures: u32,
    /// The fetch in progress. A write to the actor clears this field, so that the fetch's stale reply is not cached.
    fetch: Option<Fetch>,
}

#[derive(Clone, Copy, PartialEq)]
struct Fetch {
    until: u64,
    ticket: [u8; 8],
}

enum Step {
    Use(Result<Shared>),
    Fetch(Fetch),
    Wait,
}

impl Cache {
    /// The usual case of [`read`](Self::read), which needs no envelope and no future.
    pub(super) fn fresh(
        &self,
        cache_key: CacheKey,
        now: u64,
        time_to_live: Duration,
    ) -> Option<Shared> {
        let entries = self.entries();
        let entry = entries.get(&cache_key)?;
        let is_fresh =
            now.saturating_sub(entry.asked_at?) < refresh_after(as_millis_u64(time_to_live));
        entry
            .known
            .as_ref()?
            .as_ref()
            .ok()
            .filter(|_| is_fresh)
            .cloned()
    }

    pub(super) async fn read(
        &self,
        host: &Host,
        envelope: Envelope,
        time_to_live: Duration,
        time_limit: Option<Duration>,
        decode: fn(&Reply) -> Result<Shared>,
    ) -> Result<Shared> {
        let arrival = host.unix_millis();
        let time_to_live = as_millis_u64(time_to_live);
        let cache_key = CacheKey::of(&envelope);
        let mut now = arrival;
        let fetch = loop {
            let new_fetch = || Fetch {
                until: now + as_millis_u64(delivery::time_limit_or_default(time_limit)),
                ticket: host.random(),
            };
            let step = self.step(&cache_key, arrival, now, time_to_live, &new_fetch);
            match step {
                Step::Use(known) => return known,
                Step::Fetch(fetch) => break fetch,
                Step::Wait => host.sleep(POLL_INTERVAL).await,
            }
            now = host.unix_millis();
        };
        let sent = delivery::exchange(host, envelope, time_limit);
        let fetched = sent.await.and_then(|reply| decode(&reply));
        self.store(host, &cache_key, fetch, now, fetched)
    }

    fn step(
        &self,
        cache_key: &CacheKey<'static>,
        arrival: u64,
        now: u64,
        time_to_live: u64,
        new_fetch: &dyn Fn() -> Fetch,
    ) -> Step {
        let mut entries = self.entries();
        let Some(entry) = entries.get_mut(cache_key) else {
            if entries.len() >= MAX_ENTRIES {
                evict_oldest(&mut entries);
            }
            let fetch = new_fetch();
            entries.insert(
                cache_key.clone(),
                Entry {
                    fetch: Some(fetch),
                    ..Entry::default()
                },
            );
            return Step::Fetch(fetch);
        };
        let age = entry
            .asked_at
            .map_or(u64::MAX, |asked_at| arrival.saturating_sub(asked_at));
        let is_fetching = entry.fetch.is_some_and(|fetch| now < fetch.until);
        let is_usable = if entry.failures > 0 && entry.known.as_ref().is_some_and(Result::is_err) {
            // A single failure may be transient, so it is not cached. Further failures are cached for longer each time, to spare the
            // actor.
            entry.failures > 1
                && (is_fetching
                    || age
                        < time_to_live
                            .min(MAX_ERROR_TTL_MS)
                            .min(16 << entry.failures.min(6)))
        } else if is_fetching {
            age < time_to_live || entry.failures > 0
        } else {
            age < refresh_after(time_to_live)
        };
        match &entry.known {
            Some(known) if is_usable => Step::Use(known.clone()),
            _ if is_fetching => Step::Wait,
            _ => Step::Fetch(*entry.fetch.insert(new_fetch())),
        }
    }

    fn store(
        &self,
        host: &Host,
        cache_key: &CacheKey<'static>,
        fetch: Fetch,
        asked_at: u64,
        fetched: Result<Shared>,
    ) -> Result<Shared> {
        let mut entries = self.entries();
        let Some(entry) = entries.get_mut(cache_key) else {
            return fetched;
        };
        let failure = fetched
            .as_ref()
            .err()
            .filter(|error| error.status().is_server_error());
        let is_failing = failure.is_some();
        if let Some(error) = failure.filter(|_| entry.failures == 0) {
            host.log(
                Level::Warn,
                format_args!("A cached read from {} failed: {error}", cache_key.kind),
            );
        }
        let outcome = entry
            .known
            .clone()
            .filter(|known| is_failing && known.is_ok())
            .unwrap_or(fetched);
        if entry.fetch == Some(fetch) {
            // A failed fetch may have been slow. Its age counts from its end, so that it is not repeated at once.
            let asked_at = if is_failing {
                host.unix_millis()
            } else {
                asked_at
            };
            let failures = if is_failing {
                entry.failures.saturating_add(1)
            } else {
                0
            };
            *entry = Entry {
                known: Some(outcome.clone()),
                asked_at: Some(asked_at),
                failures,
                fetch: None,
            };
        }
        outcome
    }

    pub(super) fn invalidate(&self, address: &Address) {
        for (cache_key, entry) in self.entries().iter_mut() {
            if cache_key.kind == address.kind && cache_key.key == address.key {
                entry.asked_at = None;
                entry.fetch = None;
            }
        }
    }

    fn entries(&self) -> MutexGuard<'_, Entries<'static>> {
        crate::lock(&self.0)
    }
}

/// An entry that is being fetched is evicted only if there is no other.
fn evict_oldest(entries: &mut Entries<'static>) {
    let oldest = entries
        .iter()
        .min_by_key(|(_, entry)| (entry.fetch.is_some(), entry.asked_at));
    if let Some(cache_key) = oldest.map(|(cache_key, _)| cache_key.clone()) {
        entries.remove(&cache_key);
    }
}

/// One request refreshes the entry shortly before it expires, so that under load the other requests need not wait.
fn refresh_after(time_to_live: u64) -> u64 {
    time_to_live - time_to_live / 16
}

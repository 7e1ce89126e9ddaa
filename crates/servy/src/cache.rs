//! Caches values that are slow to compute, in the memory of one Worker isolate or native process.
//!
//! ```
//! use servy::{cache::Cache, host::MemoryHost};
//! use std::time::Duration;
//!
//! const RATES: Cache<String, f64> = Cache::new("rates", Duration::from_secs(60), 1000);
//!
//! let memory = MemoryHost::default();
//! let host = memory.host();
//! let rate = |fresh| memory.block_on(RATES.get(&host, "EUR".into(), async || Ok(fresh))).unwrap();
//! assert_eq!([rate(1.1), rate(1.2)], [1.1, 1.1]);
//! memory.advance(Duration::from_secs(60));
//! assert_eq!(rate(1.3), 1.3);
//! ```
//!
//! Each isolate has its own values, and may lose them at any time. All requests share the cache, so if a value belongs to a user or a
//! team, put the id of that user or team in the key.

use crate::host::{BACKGROUND_LIMIT, as_millis_u64};
use crate::language::Locale;
use crate::{Host, Result, lock};
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Requests at the edge cannot wake each other, so a waiting request polls. Its pause doubles from the first of these to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// A named cache. The values are kept by the [`Host`] and not in this struct, so a `Cache` can be a `const`.
#[derive(Debug)]
pub struct Cache<K, V> {
    name: &'static str,
    time_to_live: Duration,
    capacity: usize,
    of_types: PhantomData<fn(K) -> V>,
}

/// The caches of one pair of types, by name.
struct Stores<K, V>(Mutex<BTreeMap<&'static str, Store<K, V>>>);

struct Store<K, V> {
    entries: BTreeMap<K, Entry<V>>,
    /// The keys by their entries' numbers, and so the oldest first.
    order: BTreeMap<u64, K>,
    next_number: u64,
}

struct Entry<V> {
    number: u64,
    /// `None` while a call is computing the value.
    value: Option<V>,
    expires_at: u64,
}

impl<K, V> Cache<K, V>
where
    K: Ord + Clone + Send + 'static,
    V: Clone + Send + 'static,
{
    /// Defines a cache that keeps each value for `time_to_live`. When it holds `capacity` values, a new value evicts the oldest.
    pub const fn new(name: &'static str, time_to_live: Duration, capacity: usize) -> Self {
        Self {
            name,
            time_to_live,
            capacity,
            of_types: PhantomData,
        }
    }

    /// Returns the cached value of `key`, or calls `compute` and caches its result.
    ///
    /// While one call computes a value, other calls for the same key wait for it. An error is not cached: one of the waiting calls then
    /// runs its own `compute`. Since all visitors share the value, `compute` runs in English and UTC, whatever the request's locale.
    pub async fn get(
        &self,
        host: &Host,
        key: K,
        compute: impl AsyncFnOnce() -> Result<V>,
    ) -> Result<V> {
        let stores = host.shared::<Stores<K, V>>();
        let mut pause = FIRST_PAUSE;
        let number = loop {
            let now = host.unix_millis();
            {
                let mut all = lock(&stores.0);
                let store = all.entry(self.name).or_default();
                match store.entries.get(&key).filter(|it| now < it.expires_at) {
                    Some(Entry {
                        value: Some(value), ..
                    }) => return Ok(value.clone()),
                    Some(_) => {}
                    None => break store.claim(&key, now, self.capacity),
                }
            }
            host.sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        };
        let claim = Claim {
            stores,
            name: self.name,
            key,
            number,
        };
        let value = Locale::default().around(async { compute().await }).await?;
        let expires_at = host
            .unix_millis()
            .saturating_add(as_millis_u64(self.time_to_live));
        claim.fulfil(value.clone(), expires_at);
        Ok(value)
    }

    /// Removes the value of `key` from the cache of this isolate or process. If the value is being computed, the result is not cached.
    pub fn remove(&self, host: &Host, key: &K) {
        if let Some(store) = lock(&host.shared::<Stores<K, V>>().0).get_mut(self.name) {
            store.remove(key);
        }
    }
}

impl<K: Ord + Clone, V> Store<K, V> {
    fn claim(&mut self, key: &K, now: u64, capacity: usize) -> u64 {
        // A claim expires, since the edge may cancel the request that holds it without running any clean-up.
        let expires_at = now + as_millis_u64(BACKGROUND_LIMIT);
        // The holder of an expired claim may only be slow. So both calls share the claim, and the first to finish fills the entry.
        if let Some(open) = self.entries.get_mut(key).filter(|it| it.value.is_none()) {
            open.expires_at = expires_at;
            return open.number;
        }
        self.remove(key);
        while self.entries.len() >= capacity {
            let is_at_work = |entry: &Entry<V>| entry.value.is_none() && now < entry.expires_at;
            let mut keys = self.order.values();
            let Some(oldest) = keys.find(|key| !self.entries.get(key).is_some_and(is_at_work))
            else {
                break;
            };
            self.remove(&oldest.clone());
        }
        self.next_number += 1;
        let number = self.next_number;
        self.order.insert(number, key.clone());
        let value = None;
        self.entries.insert(
            key.clone(),
            Entry {
                number,
                value,
                expires_at,
            },
        );
        number
    }

    fn remove(&mut self, key: &K) {
        if let Some(entry) = self.entries.remove(key) {
            self.order.remove(&entry.number);
        }
    }
}

/// The right to compute one value. Dropping the claim releases it, so that a waiting call can take over.
struct Claim<K: Ord + Clone, V> {
    stores: Arc<Stores<K, V>>,
    name: &'static str,
    key: K,
    number: u64,
}

impl<K: Ord + Clone, V> Claim<K, V> {
    fn fulfil(self, value: V, expires_at: u64) {
        let mut all = lock(&self.stores.0);
        let entry = all
            .get_mut(self.name)
            .and_then(|it| it.entries.get_mut(&self.key));
        if let Some(entry) = entry.filter(|entry| entry.number == self.number) {
            entry.value = Some(value);
            entry.expires_at = expires_at;
        }
    }
}

impl<K: Ord + Clone, V> Drop for Claim<K, V> {
    fn drop(&mut self) {
        let is_open = |entry: &Entry<V>| entry.number == self.number && entry.value.is_none();
        if let Some(store) = lock(&self.stores.0).get_mut(self.name)
            && store.entries.get(&self.key).is_some_and(is_open)
        {
            store.remove(&self.key);
        }
    }
}

impl<K, V> Default for Stores<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K, V> Default for Store<K, V> {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
            order: BTreeMap::new(),
            next_number: 0,
        }
    }
}

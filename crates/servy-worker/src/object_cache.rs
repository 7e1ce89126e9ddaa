//! What Durable Objects keep in wasm's memory, by their number.

use std::collections::HashMap;

/// Nothing tells wasm that an object has been evicted or has hibernated, so its entry is freed once it has been idle this long. If the
/// object is awake after all, the entry is rebuilt from storage.
pub(crate) const IDLE_MS: u64 = 60_000;

/// Sweeps are spaced out, since each one visits every entry, and thousands of objects may wake in a row.
const SWEEP_EVERY_MS: u64 = 1000;

/// Each object's value, with the time of its last use.
pub(crate) struct ObjectCache<T> {
    by_object: HashMap<u32, (T, u64)>,
    swept_at: u64,
}

impl<T> Default for ObjectCache<T> {
    fn default() -> Self {
        Self {
            by_object: HashMap::new(),
            swept_at: 0,
        }
    }
}

impl<T> ObjectCache<T> {
    /// Takes the object's value out of the cache. On a miss, this also evicts the entries that have been idle too long, unless they are
    /// busy.
    pub(crate) fn take(
        &mut self,
        object: u32,
        now: u64,
        is_busy: fn(&T, u64) -> bool,
    ) -> Option<T> {
        let known = self.by_object.remove(&object);
        if known.is_none() && now >= self.swept_at + SWEEP_EVERY_MS {
            self.swept_at = now;
            self.by_object
                .retain(|_, (value, used)| now < *used + IDLE_MS || is_busy(value, now));
        }
        known.map(|(value, _)| value)
    }

    pub(crate) fn put(&mut self, object: u32, value: T, now: u64) {
        self.by_object.insert(object, (value, now));
    }
}

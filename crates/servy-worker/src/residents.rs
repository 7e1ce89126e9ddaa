//! What Durable Objects keep in wasm's memory, by their number.

use std::collections::HashMap;

/// Nothing tells wasm that an object has been evicted or has hibernated, so what it kept is freed once it has idled
/// this long. If the object is awake after all, that is rebuilt from storage.
const IDLE_MS: u64 = 60_000;

/// Each with the time of its last use.
pub(crate) struct Residents<T>(HashMap<u32, (T, u64)>);

impl<T> Default for Residents<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> Residents<T> {
    /// Where the object has nothing yet, those that idle make way, unless they are busy.
    pub(crate) fn take(&mut self, object: u32, now: u64, is_busy: fn(&T) -> bool) -> Option<T> {
        let known = self.0.remove(&object);
        if known.is_none() {
            self.0.retain(|_, (resident, used)| now < *used + IDLE_MS || is_busy(resident));
        }
        known.map(|(resident, _)| resident)
    }

    pub(crate) fn put(&mut self, object: u32, resident: T, now: u64) {
        self.0.insert(object, (resident, now));
    }
}

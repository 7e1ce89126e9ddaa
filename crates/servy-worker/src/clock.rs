//! The time.

use std::{cell::Cell, time::Duration};

thread_local! {
    /// In a deployed Worker the clock stands still while code runs, so it is read only once for each call into wasm.
    static NOW: Cell<Option<Duration>> = const { Cell::new(None) };
}

pub(crate) fn clear_cached_time() {
    NOW.set(None);
}

pub(crate) fn now() -> Duration {
    let now = NOW
        .get()
        .unwrap_or_else(|| Duration::from_millis(js_sys::Date::now() as u64));
    NOW.set(Some(now));
    now
}

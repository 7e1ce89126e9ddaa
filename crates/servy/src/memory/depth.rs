//! Models how deeply calls between objects would nest on Cloudflare, where the limit is 16.
//!
//! An object's outgoing calls start from the depth of the last call that it received, or of its alarm. The object caches a stub for each
//! object that it calls, and a stub keeps the depth at which it was first used.

use crate::host::envelope::Address;
use crate::host::runtime::HIBERNATES_AFTER_MS;
use crate::pubsub::{HUB_KIND, TOPIC_KIND};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

const MAX_DEPTH: u32 = 16;

/// The depth of a request, and of an alarm.
const TOP: u32 = 1;

#[derive(Default)]
pub(super) struct Depths {
    objects: RefCell<BTreeMap<Address, Object>>,
    pub(super) deepest: Cell<u32>,
    pub(super) too_deep: Cell<u64>,
}

#[derive(Default)]
struct Object {
    depth: u32,
    used_at: u64,
    stubs: BTreeMap<Address, u32>,
}

impl Depths {
    /// Records a call. `from` is `None` for a request. A call that would be too deep continues from an alarm, as on Cloudflare. Returns
    /// whether that happened.
    pub(super) fn call(&self, from: Option<&Address>, to: &Address, now: u64) -> bool {
        let mut objects = self.objects.borrow_mut();
        // A new actor registers itself for backups, which is one more call.
        let is_listed = objects.contains_key(to) || [HUB_KIND, TOPIC_KIND].contains(&&*to.kind);
        let listing = u32::from(!is_listed);
        let mut depth = TOP + 1;
        let mut was_too_deep = false;
        if let Some(from) = from {
            let caller = objects.entry(from.clone()).or_default();
            caller.used_at = now;
            was_too_deep = caller.depth + listing >= MAX_DEPTH && !caller.stubs.contains_key(to);
            if was_too_deep {
                self.too_deep.set(self.too_deep.get() + 1);
                caller.depth = TOP;
            }
            depth = *caller
                .stubs
                .entry(to.clone())
                .or_insert(caller.depth.max(TOP) + 1);
        }
        self.deepest.set(self.deepest.get().max(depth + listing));
        objects.entry(to.clone()).or_default().enter(depth, now);
        was_too_deep
    }

    pub(super) fn alarm(&self, of: &Address, now: u64) {
        self.objects
            .borrow_mut()
            .entry(of.clone())
            .or_default()
            .enter(TOP, now);
    }
}

impl Object {
    fn enter(&mut self, depth: u32, now: u64) {
        if now >= self.used_at + HIBERNATES_AFTER_MS {
            self.stubs.clear();
        }
        self.depth = depth;
        self.used_at = now;
    }
}

//! A cache of the logins that this isolate or process has checked a moment ago.

use super::facts::AccountInfo;
use crate::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

const MAX_ACCOUNTS: usize = 4096;

#[derive(Default)]
pub(in crate::accounts) struct TrustedLogins(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    by_home: BTreeMap<String, Vec<Entry>>,
    /// How many changes to any account have been made from this isolate or process.
    changes: u64,
    swept_at: u64,
}

struct Entry {
    facts: AccountInfo,
    until: u64,
}

impl Entry {
    fn is_of(&self, hash: &str) -> bool {
        self.facts
            .token
            .as_ref()
            .is_some_and(|token| token.hash == hash)
    }
}

/// A check that is under way.
pub(in crate::accounts) struct Check {
    changes_before: u64,
    began: u64,
}

impl TrustedLogins {
    /// The cached account or, after a cache miss, a `Check` to pass to `trust` with the actor's answer.
    pub(in crate::accounts) fn find(
        &self,
        home: &str,
        hash: &str,
        now: u64,
    ) -> Result<AccountInfo, Check> {
        let entries = lock(&self.0);
        let mut logins = entries.by_home.get(home).into_iter().flatten();
        let entry = logins.find(|entry| entry.is_of(hash) && now < entry.until);
        entry.map(|entry| entry.facts.clone()).ok_or(Check {
            changes_before: entries.changes,
            began: now,
        })
    }

    pub(in crate::accounts) fn trust(
        &self,
        check: Check,
        home: &str,
        facts: &AccountInfo,
        lasts_ms: u64,
    ) {
        let mut entries = lock(&self.0);
        let now = check.began;
        if now >= entries.swept_at + lasts_ms {
            entries.swept_at = now;
            entries.by_home.retain(|_, logins| {
                logins.retain(|entry| now < entry.until);
                !logins.is_empty()
            });
        }
        // If an account was changed during the check, the answer may be stale, and must not be cached.
        let is_fresh = entries.changes == check.changes_before;
        let Some(token) = facts
            .token
            .as_ref()
            .filter(|_| is_fresh && entries.by_home.len() < MAX_ACCOUNTS)
        else {
            return;
        };
        let logins = entries.by_home.entry(home.to_owned()).or_default();
        logins.retain(|entry| !entry.is_of(&token.hash));
        logins.push(Entry {
            facts: facts.clone(),
            until: token.expires.min(now + lasts_ms),
        });
    }
}

/// A guard for a message that may change an account. Dropping the guard evicts the account's logins from the cache, whether or not the
/// actor replied.
pub(super) struct Change {
    logins: Arc<TrustedLogins>,
    home: String,
}

impl Change {
    pub(super) fn new(logins: Arc<TrustedLogins>, home: &str) -> Self {
        let home = home.to_owned();
        Self { logins, home }
    }
}

impl Drop for Change {
    fn drop(&mut self) {
        let mut entries = lock(&self.logins.0);
        entries.changes += 1;
        entries.by_home.remove(&self.home);
    }
}

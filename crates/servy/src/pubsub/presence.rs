//! Who is present on a topic, and that list as the JSON that Phoenix's client reads.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The whole presence state must fit in one reply, even when escaped.
pub(super) const MAX_PRESENCE_BYTES: usize = 400 << 10;
const MAX_META_BYTES: usize = 1024;

/// One socket on one topic.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Presence {
    /// As JSON.
    key: String,
    /// A JSON object. Its random `phx_ref` distinguishes this socket from others with the same key.
    meta: String,
}

impl Presence {
    pub(crate) fn new(key: &str, meta: &str, reference: &str) -> Result<Self> {
        let meta = match meta
            .strip_prefix('{')
            .filter(|_| meta.len() <= MAX_META_BYTES)
        {
            Some("}") => format!(r#"{{"phx_ref":"{reference}"}}"#),
            Some(members) => format!(r#"{{"phx_ref":"{reference}",{members}"#),
            None => {
                return Err(Error::internal(
                    "a presence's meta must be a JSON object of 1 KiB at most",
                ));
            }
        };
        let key = serde_json::to_string(&key[..key.floor_char_boundary(super::MAX_TOPIC_BYTES)])?;
        Ok(Self { key, meta })
    }

    fn bytes(&self) -> usize {
        self.key.len() + self.meta.len() + r#",:{"metas":[]}"#.len()
    }
}

/// Who is present, with running totals, so that no change has to look at the whole crowd.
#[derive(Default)]
pub(super) struct PresenceSet {
    by_key: BTreeMap<String, HubsByMeta>,
    sockets: usize,
    bytes: usize,
}

/// The sockets of one key: each socket's meta, with the hub that holds the socket. It is never empty.
type HubsByMeta = BTreeMap<String, String>;

impl PresenceSet {
    pub(super) fn keys(&self) -> usize {
        self.by_key.len()
    }

    pub(super) fn sockets(&self) -> usize {
        self.sockets
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn add(&mut self, presence: &Presence, hub: &str) {
        let hubs = self.by_key.entry(presence.key.clone()).or_default();
        if !hubs.contains_key(&presence.meta) {
            hubs.insert(presence.meta.clone(), hub.to_owned());
            self.sockets += 1;
            self.bytes += presence.bytes();
        }
    }

    pub(super) fn remove(&mut self, presence: &Presence) {
        let Some(hubs) = self.by_key.get_mut(&presence.key) else {
            return;
        };
        if hubs.remove(&presence.meta).is_some() {
            self.sockets -= 1;
            self.bytes -= presence.bytes();
        }
        if hubs.is_empty() {
            self.by_key.remove(&presence.key);
        }
    }

    pub(super) fn of_hub(&self, hub: &str) -> Vec<Presence> {
        let mut presences = Vec::new();
        for (key, hubs) in &self.by_key {
            for (meta, _) in hubs.iter().filter(|(_, own)| *own == hub) {
                presences.push(Presence {
                    key: key.clone(),
                    meta: meta.clone(),
                });
            }
        }
        presences
    }

    /// `{"key": {"metas": [...]}}`.
    pub(super) fn to_json(&self) -> String {
        let mut members = Vec::new();
        for (key, hubs) in &self.by_key {
            let metas: Vec<_> = hubs.keys().map(String::as_str).collect();
            members.push(format!(r#"{key}:{{"metas":[{}]}}"#, metas.join(",")));
        }
        format!("{{{}}}", members.join(","))
    }
}

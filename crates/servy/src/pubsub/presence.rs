//! Who is present on a topic, and that as Phoenix's client reads it.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Escaped, the whole state must fit in one reply.
pub(super) const MOST_BYTES: usize = 400 << 10;
const LONGEST_META: usize = 1024;

/// One socket on one topic.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Presence {
    /// As JSON.
    key: String,
    /// A JSON object, whose random `phx_ref` tells it from the key's others.
    meta: String,
}

impl Presence {
    pub(crate) fn new(key: &str, meta: &str, reference: &str) -> Result<Self> {
        let meta = match meta.strip_prefix('{').filter(|_| meta.len() <= LONGEST_META) {
            Some("}") => format!(r#"{{"phx_ref":"{reference}"}}"#),
            Some(members) => format!(r#"{{"phx_ref":"{reference}",{members}"#),
            None => return Err(Error::internal("a presence's meta must be a JSON object of 1 KiB at most")),
        };
        let key = serde_json::to_string(&key[..key.floor_char_boundary(super::LONGEST_TOPIC)])?;
        Ok(Self { key, meta })
    }

    fn bytes(&self) -> usize {
        self.key.len() + self.meta.len() + r#",:{"metas":[]}"#.len()
    }
}

/// Presences with their hubs, in order, and running totals, so that no change has to look at the whole crowd.
#[derive(Default)]
pub(super) struct Roster {
    entries: Vec<(Presence, String)>,
    keys: usize,
    bytes: usize,
}

impl Roster {
    pub(super) fn keys(&self) -> usize {
        self.keys
    }

    pub(super) fn sockets(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn add(&mut self, presence: &Presence, hub: &str) {
        if let Err(index) = self.find(presence) {
            self.keys += usize::from(!self.has_key_beside(index, presence));
            self.bytes += presence.bytes();
            self.entries.insert(index, (presence.clone(), hub.to_owned()));
        }
    }

    pub(super) fn remove(&mut self, presence: &Presence) {
        let Ok(index) = self.find(presence) else { return };
        self.entries.remove(index);
        self.keys -= usize::from(!self.has_key_beside(index, presence));
        self.bytes -= presence.bytes();
    }

    pub(super) fn of_hub(&self, hub: &str) -> Vec<Presence> {
        self.entries.iter().filter(|(_, own)| own == hub).map(|(presence, _)| presence.clone()).collect()
    }

    /// `{"key": {"metas": [...]}}`.
    pub(super) fn to_json(&self) -> String {
        let mut json = "{".to_owned();
        for group in self.entries.chunk_by(|a, b| a.0.key == b.0.key) {
            json.extend([if json.len() > 1 { "," } else { "" }, &group[0].0.key, r#":{"metas":["#]);
            group.iter().for_each(|(presence, _)| json.extend([&presence.meta, ","]));
            json.pop();
            json += "]}";
        }
        json + "}"
    }

    fn find(&self, Presence { key, meta }: &Presence) -> Result<usize, usize> {
        self.entries.binary_search_by(|(other, _)| (&other.key, &other.meta).cmp(&(key, meta)))
    }

    fn has_key_beside(&self, gap: usize, presence: &Presence) -> bool {
        self.entries
            .iter()
            .take(gap + 1)
            .skip(gap.saturating_sub(1))
            .any(|(other, _)| other.key == presence.key)
    }
}

//! A session's few values. A `BTreeMap` would do the same, and cost a Worker 8 KB.

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

/// Each name with its JSON. It is stored as an object.
#[derive(Debug, Default)]
pub(super) struct Values(pub(super) Vec<(String, String)>);

impl Values {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, json)| json.as_str())
    }

    pub(super) fn insert(&mut self, name: String, json: String) {
        self.remove(&name);
        self.0.push((name, json));
    }

    /// Tells whether it was there.
    pub(super) fn remove(&mut self, name: &str) -> bool {
        self.0.iter().position(|(own, _)| own == name).map(|place| self.0.swap_remove(place)).is_some()
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, json)| (name, json)))
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Values {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, json)) = map.next_entry()? {
            self.insert(name, json);
        }
        Ok(self)
    }
}

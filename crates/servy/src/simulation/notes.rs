use crate::lock;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Mutex;

/// Named lists in which visitors and the fake [internet](super::Simulation::with_internet) record what happened, for the checks to read.
/// Each run starts with no notes.
///
/// The internet's plug gets them with `conv.host().shared::<Notes>()`. A visitor adds to them with [`note`](super::Visitor::note).
#[derive(Debug, Default)]
pub struct Notes(Mutex<BTreeMap<String, Vec<String>>>);

impl Notes {
    /// Adds `entry` to the list of this name.
    pub fn add(&self, list: &str, entry: impl Display) {
        let entry = entry.to_string();
        lock(&self.0)
            .entry(list.to_owned())
            .or_default()
            .push(entry);
    }

    /// The list of this name, oldest first.
    pub fn list(&self, list: &str) -> Vec<String> {
        lock(&self.0).get(list).cloned().unwrap_or_default()
    }
}

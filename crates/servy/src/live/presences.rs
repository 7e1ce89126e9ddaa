//! The list of who is present.

use super::Live;
use crate::Result;
use crate::pubsub::topic::{self, Change};
use crate::pubsub::{Broadcast, PRESENCE_DIFF};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// The list of who is present on a topic: each key, with the metadata (metas) that it was [tracked](Live::track) with.
///
/// Get the list from [`Live::presences`], keep it in the view's state, and [update](Self::update) it in `handle_info`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound(serialize = "M: Serialize", deserialize = "M: Deserialize<'de>"))]
pub struct Presences<M> {
    topic: String,
    #[serde(with = "triples")]
    sockets: Sockets<M>,
}

/// Each socket's meta, by presence key and then by the socket's unique reference. A key with no sockets is removed.
type Sockets<M> = BTreeMap<String, BTreeMap<String, M>>;

/// The sockets are stored as a list, each with its key, its reference and its meta.
mod triples {
    use super::Sockets;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer, M: Serialize>(
        sockets: &Sockets<M>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let mut list = Vec::new();
        for (key, metas) in sockets {
            list.extend(metas.iter().map(|(reference, meta)| (key, reference, meta)));
        }
        list.serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>, M: Deserialize<'de>>(
        deserializer: D,
    ) -> Result<Sockets<M>, D::Error> {
        let mut sockets = Sockets::new();
        for (key, reference, meta) in Vec::<(String, String, M)>::deserialize(deserializer)? {
            sockets.entry(key).or_default().insert(reference, meta);
        }
        Ok(sockets)
    }
}

/// Presences in the JSON format that Phoenix's client reads.
type Wire = BTreeMap<String, Metas>;

#[derive(Deserialize)]
struct Metas {
    metas: Vec<Map<String, Value>>,
}

#[derive(Deserialize)]
struct Diff {
    joins: Wire,
    leaves: Wire,
}

impl<M> Presences<M> {
    /// Each key once, in order, with the meta of one of its sockets.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &M)> {
        self.sockets
            .iter()
            .filter_map(|(key, metas)| Some((key.as_str(), metas.values().next()?)))
    }

    /// The meta of each socket that has this key.
    pub fn metas(&self, key: &str) -> impl Iterator<Item = &M> {
        self.sockets.get(key).into_iter().flat_map(BTreeMap::values)
    }

    /// How many keys are present.
    pub fn len(&self) -> usize {
        self.sockets.len()
    }

    /// Whether nobody is present.
    pub fn is_empty(&self) -> bool {
        self.sockets.is_empty()
    }

    fn remove(&mut self, key: &str, reference: &str) {
        let Some(metas) = self.sockets.get_mut(key) else {
            return;
        };
        metas.remove(reference);
        if metas.is_empty() {
            self.sockets.remove(key);
        }
    }
}

impl<M: DeserializeOwned> Presences<M> {
    /// Applies a broadcast to the list, if it is about presence on this topic. Returns whether it was.
    pub fn update(&mut self, broadcast: &Broadcast) -> Result<bool> {
        if broadcast.topic() != self.topic || broadcast.present().is_none() {
            return Ok(false);
        }
        if broadcast.event() == PRESENCE_DIFF {
            let Diff { joins, leaves } = broadcast.payload()?;
            self.add(joins)?;
            for (key, reference, _) in sockets(leaves) {
                self.remove(&key, &reference);
            }
        } else {
            self.sockets.clear();
            self.add(broadcast.payload()?)?;
        }
        Ok(true)
    }

    /// The list may have these joins already, since a diff that is older than the list can arrive after it.
    fn add(&mut self, joins: Wire) -> Result<()> {
        for (key, reference, meta) in sockets(joins) {
            let meta = serde_json::from_value(meta)?;
            self.sockets
                .entry(key)
                .or_default()
                .entry(reference)
                .or_insert(meta);
        }
        Ok(())
    }
}

fn sockets(wire: Wire) -> impl Iterator<Item = (String, String, Value)> {
    wire.into_iter().flat_map(|(key, Metas { metas })| {
        metas.into_iter().map(move |mut meta| {
            let reference = meta.remove("phx_ref").unwrap_or_default().to_string();
            (key.clone(), reference, Value::Object(meta))
        })
    })
}

impl Live<'_> {
    /// Subscribes to `topic`, and returns who is present. For this page to be in the list, call [`track`](Self::track) first.
    pub async fn presences<M: DeserializeOwned>(&mut self, topic: &str) -> Result<Presences<M>> {
        self.subscribe(topic).await?;
        if let Some(link) = self
            .link
            .as_mut()
            .filter(|link| !link.state.lists.iter().any(|it| it == topic))
        {
            link.state.lists.push(topic.to_owned());
        }
        let (_, state) = topic::ask(&self.host, topic, "", Vec::new(), Change::List).await?;
        let mut presences = Presences {
            topic: topic.to_owned(),
            sockets: Sockets::new(),
        };
        presences.add(crate::from_json(&state)?).map(|()| presences)
    }
}

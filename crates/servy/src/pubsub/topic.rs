//! The actor of one topic: which socket actors listen, and who is present.

use super::{Broadcast, PRESENCE_DIFF};
use crate::Result;
use crate::actor::envelope::Envelope;
use crate::actor::{Actor, Context};
use crate::crypto::hex;
use serde::{Deserialize, Serialize};
use std::fmt::Write;

/// Escaped, the whole state must fit in one reply.
const MOST_PRESENCE_BYTES: usize = 400 << 10;
const LONGEST_META: usize = 1024;

pub(crate) struct Topic {
    hubs: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Publish {
    /// Lets a socket actor notice a delivery that was repeated.
    pub(crate) id: [u8; 8],
    pub(crate) broadcasts: Vec<Broadcast>,
}

/// From the socket actor `hub`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Update {
    pub(crate) hub: String,
    pub(crate) change: Change,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Change {
    /// `true` if the hub had no listener before, so that any presence of its is left from a crash.
    Subscribe(bool),
    Unsubscribe,
    /// A socket, its key, and a JSON object.
    Track(String, String, String),
    Untrack(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ListPresent;

/// Each socket and each sending actor has only a few messages on their way, so these need no limit. And a leave that
/// was refused would stay undone for good.
pub(crate) fn unrefusing(host: &crate::Host, topic: &str) -> crate::actor::ActorRef<Topic> {
    host.actor(topic).past_a_full_mailbox()
}

crate::messages!(Topic { publish: Publish => (), update: Update => usize, list: ListPresent => String });

impl Actor for Topic {
    const KIND: &str = "servy-topic";
    const MIGRATIONS: &[&str] = &["
        CREATE TABLE hubs (hub TEXT PRIMARY KEY) WITHOUT ROWID;
        CREATE TABLE present (socket TEXT PRIMARY KEY, hub TEXT NOT NULL, key TEXT NOT NULL, meta TEXT NOT NULL) WITHOUT ROWID;"];

    fn init(cx: &mut Context) -> Result<Self> {
        Ok(Self { hubs: cx.db().all("SELECT hub FROM hubs", ())? })
    }
}

impl Topic {
    fn publish(&mut self, cx: &mut Context, publish: Publish) -> Result<()> {
        let json = serde_json::to_string(&publish)?;
        for hub in &self.hubs {
            let envelope = Envelope::to_hub(hub, json.clone());
            cx.after_commit(move |host| crate::actor::reference::cast(host, Ok(envelope)));
        }
        Ok(())
    }

    /// Returns how many keys are present.
    fn update(&mut self, cx: &mut Context, Update { hub, change }: Update) -> Result<usize> {
        let db = cx.db();
        let remove = |column: &str, value: &str| {
            db.all(&format!("DELETE FROM present WHERE {column} = ? RETURNING key, meta"), (value,))
        };
        let mut joins = Vec::new();
        let leaves = match change {
            Change::Subscribe(is_first) => {
                db.execute("INSERT OR IGNORE INTO hubs VALUES (?)", (&hub,))?;
                *self = Self::init(cx)?;
                if is_first { remove("hub", &hub)? } else { Vec::new() }
            }
            Change::Unsubscribe => {
                db.execute("DELETE FROM hubs WHERE hub = ?", (&hub,))?;
                *self = Self::init(cx)?;
                remove("hub", &hub)?
            }
            Change::Track(socket, key, meta) => {
                let leaves = remove("socket", &socket)?;
                let meta = with_reference(&meta, &hex(&cx.random::<8>()))?;
                let size = "SELECT total(length(CAST(json_quote(key) || meta AS BLOB)) + 14) FROM present";
                if db.one::<usize>(size, ())? < MOST_PRESENCE_BYTES {
                    db.execute("INSERT INTO present VALUES (?, ?, ?, ?)", (socket, hub, &key, &meta))?;
                    joins.push((key, meta));
                }
                leaves
            }
            Change::Untrack(socket) => remove("socket", &socket)?,
        };
        let present = db.one("SELECT count(DISTINCT key) FROM present", ())?;
        if !joins.is_empty() || !leaves.is_empty() {
            let payload = format!(r#"{{"joins":{},"leaves":{}}}"#, by_key(joins)?, by_key(leaves)?);
            let diff = Broadcast {
                topic: cx.key().to_owned(),
                event: PRESENCE_DIFF.to_owned(),
                payload,
                except: None,
                present: Some(present),
            };
            self.publish(cx, Publish { id: cx.random(), broadcasts: vec![diff] })?;
        }
        Ok(present)
    }

    fn list(&mut self, cx: &mut Context, _: ListPresent) -> Result<String> {
        by_key(cx.db().all("SELECT key, meta FROM present", ())?)
    }
}

/// Phoenix's client tells a key's metas apart by their `phx_ref`.
fn with_reference(meta: &str, reference: &str) -> Result<String> {
    match meta.strip_prefix('{').filter(|_| meta.len() <= LONGEST_META) {
        Some("}") => Ok(format!(r#"{{"phx_ref":"{reference}"}}"#)),
        Some(members) => Ok(format!(r#"{{"phx_ref":"{reference}",{members}"#)),
        None => Err(crate::Error::internal("a presence's meta must be a JSON object of 1 KiB at most")),
    }
}

/// `{"key": {"metas": [...]}}`, as Phoenix has it.
fn by_key(mut entries: Vec<(String, String)>) -> Result<String> {
    entries.sort_unstable();
    let mut json = String::new();
    for group in entries.chunk_by(|a, b| a.0 == b.0) {
        let metas: Vec<&str> = group.iter().map(|(_, meta)| meta.as_str()).collect();
        write!(json, r#",{}:{{"metas":[{}]}}"#, serde_json::to_string(&group[0].0)?, metas.join(","))?;
    }
    Ok(format!("{{{}}}", json.trim_start_matches(',')))
}

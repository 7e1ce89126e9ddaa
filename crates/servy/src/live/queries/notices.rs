//! Tells the pages that watch a table that it may have changed.
//!
//! Each scope has a topic for the writes within it. Each table has a topic for the writes that belong to no scope. A notice only names
//! tables, and never carries a row.

use crate::host::Level;
use crate::pubsub::{Broadcast, publish_to_sockets};
use crate::repo::{Query, ScopeId, TableUse};
use crate::sql::value::Value;
use crate::{Error, Host, Result, lock};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Mutex;
use std::time::Duration;
use xxhash_rust::xxh64::xxh64;

pub(super) const TOPIC_PREFIX: &str = "servy:rows:";

/// This many notices in a row are sent without delay. Further writes count as a burst, and are batched for `PAUSE`.
const PROMPT_NOTICES: u32 = 3;
const PAUSE: Duration = Duration::from_millis(25);

/// After a notice that had no listener, the topic rests: its next notice waits this long. A page that opens meanwhile in another isolate
/// gets that notice late by up to this time.
const REST_MS: u64 = 1_000;

/// On Cloudflare a sender's task belongs to one request, and may be dropped with it. So after this long, the next write starts a new
/// sender.
const SENDER_LIFE_MS: u64 = 2_000;

#[derive(Default)]
pub(super) struct LiveTables(pub(super) Vec<&'static str>);

/// The tables that one callback of a view has written to.
#[derive(Default)]
pub(super) struct OwnWrites(pub(super) RefCell<Vec<&'static str>>);

/// The topics for which this isolate or process has a running sender, which is the task that sends a topic's notices.
#[derive(Default)]
struct Senders(Mutex<BTreeMap<String, Sender>>);

/// The topics that had no listener, each with when its next notice may go.
#[derive(Default)]
struct Unheard(Mutex<BTreeMap<String, u64>>);

struct Sender {
    /// Also distinguishes this sender from a later one that takes over.
    began_at: u64,
    unsent: BTreeSet<&'static str>,
    /// The sender is waiting out `REST_MS`, but a page has opened since. So the next write starts a new sender.
    is_overtaken: bool,
}

fn is_live(host: &Host, table: &str) -> bool {
    let tables = host.runtime().environment().part::<LiveTables>();
    tables.is_some_and(|all| all.0.iter().any(|it| it.eq_ignore_ascii_case(table)))
}

fn table_topic(table: &str) -> String {
    format!("{TOPIC_PREFIX}{:x}", xxh64(table.as_bytes(), 0))
}

/// The scope's id is hashed, since it may be too long for a topic's name. A collision would only cause needless reads.
fn scope_topic(ScopeId { name, id }: &ScopeId) -> String {
    let id = match id {
        Ok(Value::Integer(number)) => *number as u64,
        Ok(Value::Text(text)) => xxh64(text.as_bytes(), 0),
        _ => 0,
    };
    format!("{TOPIC_PREFIX}{name}:{id:x}")
}

/// Pairs each table that a query reads with each topic on which a change to that table may be announced.
pub(super) fn sources(host: &Host, tables: &[TableUse]) -> Result<Vec<(Rc<str>, Rc<str>)>> {
    let names = tables.iter().map(|it| it.table);
    let missing = Vec::from_iter(names.filter(|table| !is_live(host, table)));
    if !missing.is_empty() || tables.is_empty() {
        return Err(Error::internal(match missing.is_empty() {
            true => "a watched query must read a table that a migration makes".to_owned(),
            false => format!(
                "a view watches tables that are not live. Add .with_live_tables(&{missing:?}) to the App"
            ),
        }));
    }
    let mut sources = Vec::new();
    for TableUse {
        table,
        scope,
        is_scoped,
    } in tables
    {
        if *is_scoped && scope.is_none() {
            return Err(Error::internal(format_args!(
                "a view cannot watch {table} across scopes, since every scope's writes would then go to one topic"
            )));
        }
        let topics = scope.iter().map(scope_topic).chain([table_topic(table)]);
        sources.extend(topics.map(|topic| (Rc::from(*table), topic.into())));
    }
    Ok(sources)
}

pub(super) fn before_write(host: &Host, queries: &[Query]) -> Option<Box<dyn FnOnce()>> {
    let migrations = *host.repo().migrations().ok()?;
    let changed = queries.iter().flat_map(|it| migrations.changed_by(it));
    let changed = Vec::from_iter(changed.filter(|it| is_live(host, it.table)));
    if changed.is_empty() {
        return None;
    }
    let host = host.clone();
    Some(Box::new(move || {
        let own = host.reading.as_ref();
        if let Some(OwnWrites(own)) = own.and_then(|own| own.downcast_ref()) {
            own.borrow_mut().extend(changed.iter().map(|it| it.table));
        }
        let mut by_topic = BTreeMap::<_, Vec<_>>::new();
        for TableUse { table, scope, .. } in changed {
            let topic = scope
                .as_ref()
                .map_or_else(|| table_topic(table), scope_topic);
            by_topic.entry(topic).or_default().push(table);
        }
        for (topic, tables) in by_topic {
            announce(&host, topic, tables);
        }
    }))
}

fn announce(host: &Host, topic: String, tables: Vec<&'static str>) {
    let now = host.unix_millis();
    let senders = host.shared::<Senders>();
    let mut all = lock(&senders.0);
    let at_work = all.get_mut(&topic);
    if let Some(sender) =
        at_work.filter(|it| now < it.began_at + SENDER_LIFE_MS && !it.is_overtaken)
    {
        return sender.unsent.extend(tables);
    }
    let mut unsent = all.remove(&topic).map(|it| it.unsent).unwrap_or_default();
    unsent.extend(tables);
    let began_at = now;
    all.insert(
        topic.clone(),
        Sender {
            began_at,
            unsent,
            is_overtaken: false,
        },
    );
    drop(all);
    let own = host.clone();
    host.spawn(async move { send(&own, &topic, began_at).await });
}

/// Sends notices until a round has brought no new write.
async fn send(host: &Host, topic: &str, began_at: u64) -> Result<()> {
    let senders = host.shared::<Senders>();
    let unheard = host.shared::<Unheard>();
    let mut sent = 0;
    loop {
        let rest = unheard.rest_of(topic, host.unix_millis());
        if !rest.is_zero() && senders.has_unsent(topic) {
            host.runtime().linger(rest).await;
        }
        let Some(tables) = senders.take(topic, began_at) else {
            return Ok(());
        };
        let notice = Broadcast::new(topic, "changed", &tables)?;
        let sent_at = host.unix_millis();
        match publish_to_sockets(host, vec![notice]).await {
            Ok(true) => {}
            Ok(false) => unheard.note(topic, sent_at),
            Err(error) => {
                let message = "Open pages will be late to show a write, since its notice is lost";
                host.log(Level::Warn, format_args!("{message}: {error}"));
            }
        }
        sent += 1;
        if sent >= PROMPT_NOTICES {
            host.runtime().linger(PAUSE).await;
        }
    }
}

/// Ends a topic's rest, since a page of this isolate or process now listens to it.
pub(super) fn note_listener(host: &Host, topic: &str) {
    if lock(&host.shared::<Unheard>().0).remove(topic).is_some()
        && let Some(sender) = lock(&host.shared::<Senders>().0).get_mut(topic)
    {
        sender.is_overtaken = true;
    }
}

impl Unheard {
    fn note(&self, topic: &str, now: u64) {
        let mut all = lock(&self.0);
        if all.len().is_power_of_two() {
            all.retain(|_, until| *until > now);
        }
        all.insert(topic.to_owned(), now + REST_MS);
    }

    fn rest_of(&self, topic: &str, now: u64) -> Duration {
        let until = lock(&self.0).get(topic).copied().unwrap_or_default();
        Duration::from_millis(until.saturating_sub(now))
    }
}

impl Senders {
    fn has_unsent(&self, topic: &str) -> bool {
        let all = lock(&self.0);
        all.get(topic).is_some_and(|it| !it.unsent.is_empty())
    }

    /// Takes the tables to announce. `None` ends the sender: there is nothing left, or another sender has taken over.
    fn take(&self, topic: &str, began_at: u64) -> Option<BTreeSet<&'static str>> {
        let mut all = lock(&self.0);
        let own = all.get_mut(topic).filter(|it| it.began_at == began_at)?;
        if own.unsent.is_empty() {
            all.remove(topic);
            return None;
        }
        Some(std::mem::take(&mut own.unsent))
    }
}

//! Reads a view's queries again: after a notice, after the view's own writes, and at the client's ping.

use super::notices::{OwnWrites, TOPIC_PREFIX};
use crate::host::Level;
use crate::live::Live;
use crate::live::any_view::Work;
use crate::pubsub::Broadcast;
use crate::repo::stored::StoredQuery;
use crate::socket::Watch;
use crate::socket::link::Link;
use crate::socket::shared_reads::Freshness;
use crate::{Error, Host, Result};
use futures_util::future::{LocalBoxFuture, join_all};
use std::rc::Rc;

const MAX_WATCHES: usize = 16;

/// A ping accepts a shared result up to this old. A client pings every 30 s, so a write that sent no notice shows within 50 s.
const PING_ACCEPTS_MS: u64 = 20_000;

/// Why a view's queries may have other results now.
pub(crate) enum Trigger<'a> {
    Notice(&'a Broadcast),
    Ping,
}

/// The functions that a view's protocol calls for live queries. Only `App::with_live_tables` creates this value, so an application without
/// live queries links none of their code.
#[derive(Clone, Copy)]
pub(crate) struct LiveQueries {
    /// Reads the queries that the trigger concerns. Returns the socket's watches if any of them has a new result.
    pub(crate) check: for<'a> fn(&'a Link, Trigger<'a>) -> LocalBoxFuture<'a, Option<Vec<Watch>>>,
    /// Runs before a view's callbacks.
    pub(crate) begin: fn(&mut Live<'_>),
    /// Runs after a view's callbacks, with the view's state. Returns whether a result has changed since the view saw it.
    pub(crate) finish: for<'a> fn(&'a mut Live<'_>, &'a str) -> Work<'a, bool>,
    /// Stores these as the socket's watches, and releases the topics and reads of all others.
    pub(crate) keep: fn(&mut Link, Vec<Watch>),
}

impl LiveQueries {
    pub(super) fn new() -> Self {
        Self {
            check: |link, trigger| Box::pin(check(link, trigger)),
            begin: |live| live.host.reading = Some(Rc::new(OwnWrites::default())),
            finish: |live, json| Box::pin(finish(live, json)),
            keep,
        }
    }

    pub(crate) fn of(host: &Host) -> Option<Self> {
        *host.runtime().environment().part::<Option<Self>>()?
    }
}

impl<'a> Trigger<'a> {
    pub(crate) fn of(broadcast: &'a Broadcast) -> Option<Self> {
        let is_notice = broadcast.topic.starts_with(TOPIC_PREFIX);
        is_notice.then_some(Self::Notice(broadcast))
    }
}

impl Live<'_> {
    /// Marks the watches that the view's own writes may have outdated.
    pub(super) fn note_own_writes(&mut self) {
        let own = self.host.reading.as_ref();
        let Some(OwnWrites(own)) = own.and_then(|own| own.downcast_ref()) else {
            return;
        };
        let written = own.take();
        let reads_one =
            |watch: &&Watch| watch.sources.iter().any(|(it, _)| written.contains(&&**it));
        let outdated = self.watches.iter().filter(reads_one);
        self.outdated.extend(outdated.map(|watch| watch.id.clone()));
    }
}

pub(super) async fn read(host: &Host, query: &str) -> Result<Rc<str>> {
    let rows = crate::from_json::<StoredQuery>(query)?.run(host).await?;
    Ok(serde_json::to_string(&rows)?.into())
}

async fn check(link: &Link, trigger: Trigger<'_>) -> Option<Vec<Watch>> {
    let watches = &link.state.watches;
    match trigger {
        Trigger::Notice(notice) => {
            let tables: Vec<String> = notice.payload().ok()?;
            let is_named = |(table, topic): &(Rc<str>, Rc<str>)| {
                **topic == notice.topic && tables.iter().any(|it| *it == **table)
            };
            let freshness = Freshness {
                after_tick: notice.arrived_at_tick,
                or_after_ms: None,
            };
            reread(link, watches, freshness, &|it| {
                it.sources.iter().any(is_named)
            })
            .await
        }
        Trigger::Ping => {
            let freshness = Freshness {
                after_tick: link.tick(),
                or_after_ms: link.host().unix_millis().checked_sub(PING_ACCEPTS_MS),
            };
            reread(link, watches, freshness, &|_| true).await
        }
    }
}

async fn finish(live: &mut Live<'_>, json: &str) -> Result<bool> {
    live.watches.retain(|watch| json.contains(&*watch.id));
    if live.watches.len() > MAX_WATCHES {
        return Err(Error::internal("a view may watch 16 queries"));
    }
    live.note_own_writes();
    let Some(link) = &live.link else {
        return Ok(false);
    };
    let freshness = Freshness {
        after_tick: link.tick(),
        or_after_ms: None,
    };
    let is_outdated = |watch: &Watch| live.outdated.contains(&watch.id);
    let newer = reread(link, &live.watches, freshness, &is_outdated).await;
    Ok(newer.map(|newer| live.watches = newer).is_some())
}

/// Returns `watches` with their new results, if any has changed. A query that fails keeps its old result until the next notice or ping.
async fn reread(
    link: &Link,
    watches: &[Watch],
    freshness: Freshness,
    is_due: &dyn Fn(&Watch) -> bool,
) -> Option<Vec<Watch>> {
    let host = link.host();
    let due = watches.iter().enumerate().filter(|(_, it)| is_due(it));
    let reads = due.map(|(place, Watch { query, .. })| async move {
        let read = async {
            let log =
                |error: &_| host.log(Level::Error, format_args!("A live query failed: {error}"));
            read(host, query).await.inspect_err(log)
        };
        (place, link.read_shared(query, freshness, read).await)
    });
    let mut newer = None;
    for (place, result) in join_all(reads).await {
        if let Some(result) = result.ok().filter(|it| *it != watches[place].result) {
            newer.get_or_insert_with(|| watches.to_vec())[place].result = result;
        }
    }
    newer
}

fn keep(link: &mut Link, watches: Vec<Watch>) {
    let sources = watches.iter().flat_map(|watch| &watch.sources);
    link.leave(|topic| {
        topic.starts_with(TOPIC_PREFIX) && !sources.clone().any(|(_, own)| **own == *topic)
    });
    link.state.watches = watches;
    link.forget_unwatched_reads();
}

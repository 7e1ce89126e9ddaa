//! The actor of one topic: which socket actors (hubs) listen, and who is present.
//!
//! Anonymous visitors come and go all the time, so joining and leaving must not write rows. The topic stores only which hubs may be
//! listening, and keeps a hub's row when that hub's last listener leaves. Everything else is in memory. A topic that has lost its memory
//! asks those hubs again, which is called a resync.

mod publish;
mod resync;

pub(crate) use publish::{MISSED_MESSAGE, Missed, Publish, RecentIds};
pub(crate) use resync::RESYNC_MESSAGE;

use super::presence::{MAX_PRESENCE_BYTES, Presence, PresenceSet};
use super::{Broadcast, PRESENCE_DIFF, PRESENCE_STATE};
use crate::actor::{Actor, ActorRef, Context, delivery};
use crate::host::envelope::Envelope;
use crate::{Host, Result};
use resync::{ASK_AGAIN, RESYNC_RESTART_AFTER_MS};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// The timers that delete a topic. `EMPTY` fires soon after the last listener has left. `FORGOTTEN` eventually cleans up a topic whose
/// sockets vanished without unsubscribing.
const EMPTY: (&str, Duration) = ("empty", Duration::from_secs(60));
const FORGOTTEN: (&str, Duration) = ("forgotten", Duration::from_secs(30 * 86_400));

/// The tick that sends the changes to presence. Above `MAX_SOCKETS_FOR_IMMEDIATE_DIFF` sockets, changes are batched for one millisecond per
/// socket. Otherwise n clients that arrive together would cost n² messages.
const DIFF: &str = "diff";
const MAX_SOCKETS_FOR_IMMEDIATE_DIFF: usize = 32;
const MAX_DIFF_DELAY_MS: usize = 1000;

/// The longest pause between two questions to a topic that is in the middle of a resync.
const MAX_BACKOFF: Duration = Duration::from_millis(250);

pub(crate) struct Topic {
    loaded_at: u64,
    published: RecentIds,
    /// The hubs that have a row, each with whether it listens, as far as the topic knows.
    hubs: Vec<(String, bool)>,
    /// By hub. Each delivery in flight holds a clone of its hub's `Arc`, so the count shows whether any is in flight.
    deliveries: BTreeMap<String, Arc<()>>,
    /// When each hub last asked to listen, by its own clock.
    subscribed_at: BTreeMap<String, u64>,
    presences: PresenceSet,
    sync_state: SyncState,
    joins: PresenceSet,
    leaves: PresenceSet,
    should_delete: bool,
    /// How many resyncs in a row have had a hub that did not answer.
    partial_resyncs: u32,
    may_have_missed_leaves: bool,
    must_send_state: bool,
}

enum SyncState {
    Lost,
    /// When the hubs were asked, and what has changed since, which their answers may not show.
    Asked(u64, Vec<Update>),
    Whole,
}

/// The message for everything but publishing.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Update {
    pub(crate) hub: String,
    pub(crate) changes: Vec<Change>,
    /// By the hub's clock. The last message of a hub that was killed may arrive after the first message of its successor.
    sent_at: Option<u64>,
}

impl Update {
    pub(crate) fn new(host: &Host, hub: &str, changes: Vec<Change>) -> Self {
        Self {
            hub: hub.to_owned(),
            changes,
            sent_at: Some(host.unix_millis()),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Change {
    Subscribe,
    Unsubscribe,
    /// The hub has no listener, so any presence that the topic has for it is left over from a crash.
    Clear,
    /// The hub got a broadcast for which it had no listener, so the topic may delete the hub's row.
    Forget,
    /// An earlier change from this hub may have been lost, so the topic must resync.
    Doubt,
    Join(Presence),
    Leave(Presence),
    /// `Count` and `List` change nothing. `Count` asks how many keys are present, and `List` also asks for the presence state.
    Count,
    List,
    /// The last three report a resync. `Hub` names the hub that the following changes are about, `Silent` names a hub that did not answer,
    /// and `Answered` ends the report with the time at which the hubs were asked.
    Hub(String),
    Silent(String),
    Answered(u64),
}

/// How many keys are present, and their state if it was asked for. `None` until the hubs have answered a resync.
pub(crate) type PresenceSummary = Option<(usize, String)>;

/// Messages to a topic bypass the limit on waiting messages. Each socket and each sending actor has only a few in flight, so no limit is
/// needed. Besides, a refused leave would never be applied.
pub(crate) fn topic(host: &Host, name: &str) -> ActorRef<Topic> {
    host.actor(name).for_bookkeeping()
}

/// Sends a hub's `changes`, and asks for the count or the list, retrying until the topic knows it. A question without changes does not
/// create the topic.
pub(crate) async fn ask(
    host: &Host,
    name: &str,
    hub: &str,
    mut changes: Vec<Change>,
    question: Change,
) -> Result<(usize, String)> {
    let mut pause = Duration::from_millis(2);
    loop {
        let is_only_asking = changes.is_empty();
        changes.push(question.clone());
        let update = Update::new(host, hub, std::mem::take(&mut changes));
        let summary = match is_only_asking {
            true => topic(host, name)
                .call_if_exists(update)
                .await?
                .unwrap_or(Some((0, "{}".to_owned()))),
            false => topic(host, name).call(update).await?,
        };
        if let Some(summary) = summary {
            return Ok(summary);
        }
        host.sleep(pause).await;
        pause = MAX_BACKOFF.min(pause * 2);
    }
}

crate::messages!(Topic { publish: Publish => (), change: Update => PresenceSummary });

impl Actor for Topic {
    const KIND: &str = super::TOPIC_KIND;
    const MIGRATIONS: &[&str] = &["CREATE TABLE hubs (hub TEXT PRIMARY KEY) WITHOUT ROWID"];

    fn init(cx: &mut Context) -> Result<Self> {
        if !cx.has_timer(FORGOTTEN.0)? {
            cx.set_interval(FORGOTTEN.0, FORGOTTEN.1)?;
        }
        let hubs: Vec<_> = cx.db().all("SELECT hub, 1 FROM hubs", ())?;
        let sync_state = if hubs.is_empty() {
            SyncState::Whole
        } else {
            SyncState::Lost
        };
        Ok(Self {
            loaded_at: cx.unix_millis(),
            published: RecentIds::default(),
            hubs,
            deliveries: Default::default(),
            subscribed_at: Default::default(),
            presences: Default::default(),
            sync_state,
            joins: Default::default(),
            leaves: Default::default(),
            should_delete: Default::default(),
            partial_resyncs: Default::default(),
            may_have_missed_leaves: Default::default(),
            must_send_state: Default::default(),
        })
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        if name == DIFF {
            return self.send_diff(cx);
        }
        self.should_delete |= name != ASK_AGAIN;
        if name != EMPTY.0 {
            self.sync_state = SyncState::Lost;
        }
        self.follow_up(cx)
    }
}

impl Topic {
    fn publish(&mut self, cx: &mut Context, publish: Publish) -> Result<()> {
        // Ignore a repeated publish. A hub that lost the first delivery would get this copy out of order.
        if !self.published.insert(publish.id) {
            return Ok(());
        }
        // Send pending presence changes first, so that nobody's message arrives before their join.
        self.send_diff(cx)?;
        self.send(cx, publish)
    }

    fn send(&mut self, cx: &mut Context, mut publish: Publish) -> Result<()> {
        publish.topic_loaded_at = self.loaded_at;
        let json = serde_json::to_string(&publish)?;
        for (hub, _) in self.hubs.iter().filter(|(_, listens)| *listens) {
            let envelope = Envelope::to_hub(hub, "deliver", json.clone());
            let hub = hub.clone();
            let missed = Missed {
                topic: cx.key().to_owned(),
                sent_at: cx.unix_millis(),
            };
            let on_its_way = self.deliveries.entry(hub.clone()).or_default().clone();
            let missed = move || {
                let _ = &on_its_way;
                Ok(Envelope::to_hub(
                    &hub,
                    MISSED_MESSAGE,
                    serde_json::to_string(&missed)?,
                ))
            };
            cx.after_commit(move |host| delivery::cast_or_else(host, envelope, missed));
        }
        Ok(())
    }

    /// Whether a later subscription from the same hub has already arrived. If `update` is the latest subscription, records its time.
    fn is_overtaken(&mut self, update: &Update) -> bool {
        let Some(sent_at) = update.sent_at else {
            return false;
        };
        let latest = self.subscribed_at.get(&update.hub);
        if latest.is_some_and(|latest| sent_at < *latest) {
            return true;
        }
        if matches!(update.changes.last(), Some(Change::Subscribe)) {
            self.subscribed_at.insert(update.hub.clone(), sent_at);
        }
        false
    }

    /// Whether `update` unsubscribes, and was sent before this instance of the topic was loaded. The previous instance may have accepted a
    /// later subscription from that hub.
    fn is_old_withdrawal(&self, update: &Update) -> bool {
        let withdraws = matches!(
            update.changes.last(),
            Some(Change::Unsubscribe | Change::Forget)
        );
        withdraws && update.sent_at.is_some_and(|at| at < self.loaded_at)
    }

    fn change(&mut self, cx: &mut Context, mut update: Update) -> Result<PresenceSummary> {
        // An overtaken update causes a resync instead of being dropped, since the hub's clock may have gone back.
        if self.is_overtaken(&update) {
            update.changes = vec![Change::Doubt];
        }
        if self.is_old_withdrawal(&update) {
            match self.sync_state {
                // The resync that follows learns whether the hub listens.
                SyncState::Lost => drop(update.changes.pop()),
                _ => update.changes = vec![Change::Doubt],
            }
        }
        match (update.changes.last(), &mut self.sync_state) {
            (Some(&Change::Answered(at)), SyncState::Asked(asked_at, since)) if at == *asked_at => {
                let since = std::mem::take(since);
                self.finish_resync(cx, &update, since)?;
            }
            (Some(Change::Answered(_)), _) => {}
            (Some(Change::Doubt), _) => {
                self.sync_state = SyncState::Lost;
                self.must_send_state = true;
            }
            (_, sync_state) => {
                if let SyncState::Asked(_, since) = sync_state {
                    since.push(update.clone());
                }
                self.apply(cx, &update, true)?;
            }
        }
        // Most sockets only subscribe, and a subscription needs no resync.
        if !matches!(update.changes.last(), Some(Change::Subscribe))
            || matches!(self.sync_state, SyncState::Whole)
        {
            self.follow_up(cx)?;
        }
        let state = || {
            if matches!(update.changes.last(), Some(Change::List)) {
                self.presences.to_json()
            } else {
                String::new()
            }
        };
        Ok(matches!(self.sync_state, SyncState::Whole).then(|| (self.presences.keys(), state())))
    }

    fn apply(&mut self, cx: &mut Context, update: &Update, should_announce: bool) -> Result<()> {
        let mut hub = &update.hub;
        for change in &update.changes {
            let known = self.hubs.iter().position(|(known, _)| known == hub);
            // Deliveries still in flight to this hub predate a gap in which it was sent nothing, so the whole state must follow them.
            if matches!(change, Change::Subscribe) && known.is_none_or(|index| !self.hubs[index].1)
            {
                self.must_send_state |= self
                    .deliveries
                    .get(hub)
                    .is_some_and(|it| Arc::strong_count(it) > 1);
            }
            match (change, known) {
                (Change::Hub(next), _) => hub = next,
                (Change::Subscribe, None) => {
                    cx.db()
                        .execute("INSERT OR IGNORE INTO hubs (hub) VALUES (?)", (hub,))?;
                    self.hubs.push((hub.clone(), true));
                }
                (Change::Subscribe, Some(index)) => self.hubs[index].1 = true,
                (Change::Unsubscribe, Some(index)) => self.hubs[index].1 = false,
                (Change::Forget, Some(index)) if self.hubs[index].1 => {
                    cx.db().execute("DELETE FROM hubs WHERE hub = ?", (hub,))?;
                    self.hubs.remove(index);
                }
                (Change::Clear, _) => {
                    self.may_have_missed_leaves |= should_announce
                        && known.is_some()
                        && !matches!(self.sync_state, SyncState::Whole);
                    for stale in self.presences.of_hub(hub) {
                        self.presences.remove(&stale);
                        if should_announce {
                            self.leaves.add(&stale, "");
                        }
                    }
                }
                (Change::Join(presence), _) if self.presences.bytes() < MAX_PRESENCE_BYTES => {
                    self.presences.add(presence, hub);
                    if should_announce {
                        self.joins.add(presence, "");
                    }
                }
                // Announce the leave even if the set lacks the presence, since a resync may have removed it first.
                (Change::Leave(presence), _) => {
                    self.presences.remove(presence);
                    if should_announce {
                        self.leaves.add(presence, "");
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Does what is due after a change: starts a resync, sends or schedules a presence diff, or deletes an unused topic.
    fn follow_up(&mut self, cx: &mut Context) -> Result<()> {
        match self.sync_state {
            SyncState::Asked(at, _) if cx.unix_millis() < at + RESYNC_RESTART_AFTER_MS => {
                return Ok(());
            }
            SyncState::Asked(..) | SyncState::Lost => return self.start_resync(cx),
            SyncState::Whole => {}
        }
        let sockets = self.presences.sockets();
        let news = self.joins.bytes() + self.leaves.bytes();
        if sockets <= MAX_SOCKETS_FOR_IMMEDIATE_DIFF
            || self.must_send_state
            || news > MAX_PRESENCE_BYTES / 2
        {
            self.send_diff(cx)?;
        } else if news > 0 && !cx.has_timer(DIFF)? {
            cx.set_tick(
                DIFF,
                Duration::from_millis(sockets.min(MAX_DIFF_DELAY_MS) as u64),
            )?;
        }
        match (
            self.hubs.iter().any(|(_, listens)| *listens),
            std::mem::take(&mut self.should_delete),
        ) {
            (false, true) => cx.delete(),
            (false, false) if !cx.has_timer(EMPTY.0)? => cx.set_timer(EMPTY.0, EMPTY.1)?,
            _ => {}
        }
        Ok(())
    }

    fn send_diff(&mut self, cx: &mut Context) -> Result<()> {
        let has_news = self.joins.sockets() + self.leaves.sockets() > 0
            || self.must_send_state && self.presences.keys() > 0;
        if !has_news || !matches!(self.sync_state, SyncState::Whole) {
            return Ok(());
        }
        let [joins, leaves] =
            [&mut self.joins, &mut self.leaves].map(|news| std::mem::take(news).to_json());
        let announce = |event, payload| -> Result<_> {
            Ok(Broadcast {
                payload,
                present: Some(self.presences.keys()),
                ..Broadcast::new(cx.key(), event, &())?
            })
        };
        let mut broadcasts = vec![announce(
            PRESENCE_DIFF,
            format!(r#"{{"joins":{joins},"leaves":{leaves}}}"#),
        )?];
        if std::mem::take(&mut self.must_send_state) {
            broadcasts.push(announce(PRESENCE_STATE, self.presences.to_json())?);
        }
        self.send(cx, Publish::new(cx.host, broadcasts))
    }
}

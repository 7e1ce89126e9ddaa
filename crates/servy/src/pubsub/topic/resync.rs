//! A topic that has lost its memory asks its hubs who is there.

use super::{Change, MAX_SOCKETS_FOR_IMMEDIATE_DIFF, SyncState, Topic, Update};
use crate::Result;
use crate::actor::{Actor, Context, delivery};
use crate::host::envelope::{Address, Envelope};
use crate::pubsub::presence::Presence;
use futures_util::FutureExt;
use std::time::Duration;

/// The message that a hub gets in a resync, with the topic's name. The hub answers with an `Option<Vec<Presence>>`, which is `None` if it
/// does not listen.
pub(crate) const RESYNC_MESSAGE: &str = "roll_call";
const RESYNC_TIME_LIMIT: Duration = Duration::from_secs(2);
pub(super) const RESYNC_RESTART_AFTER_MS: u64 = 5_000;

/// The tick that asks again after a hub was silent.
pub(super) const ASK_AGAIN: &str = "ask again";
const MAX_PARTIAL_RESYNCS: u32 = 8;

impl Topic {
    /// `since` is what has changed since the hubs were asked.
    pub(super) fn finish_resync(
        &mut self,
        cx: &mut Context,
        update: &Update,
        since: Vec<Update>,
    ) -> Result<()> {
        let known = std::mem::take(&mut self.presences);
        let silent = update.changes.iter().filter_map(|it| {
            if let Change::Silent(hub) = it {
                Some(hub)
            } else {
                None
            }
        });
        silent.clone().for_each(|hub| {
            known
                .of_hub(hub)
                .iter()
                .for_each(|it| self.presences.add(it, hub))
        });
        let was_partial = self.partial_resyncs > 0;
        self.partial_resyncs = if silent.count() > 0 {
            self.partial_resyncs + 1
        } else {
            0
        };
        if (1..=MAX_PARTIAL_RESYNCS).contains(&self.partial_resyncs) {
            cx.set_tick(ASK_AGAIN, RESYNC_TIME_LIMIT * self.partial_resyncs)?;
        }
        // A hub with no listeners may have lost its sockets while the topic hibernated. Nobody then knows who left, so the clients need the
        // whole state.
        let may_have_lost = self.may_have_missed_leaves
            || update
                .changes
                .iter()
                .any(|it| matches!(it, Change::Unsubscribe));
        self.may_have_missed_leaves = false;
        self.must_send_state |= was_partial || may_have_lost && cx.may_hibernate();
        [update]
            .into_iter()
            .chain(&since)
            .try_for_each(|update| self.apply(cx, update, false))?;
        self.sync_state = SyncState::Whole;
        self.drop_idle_hubs_if_large(cx)
    }

    /// Forgets the hubs that have no listeners. Otherwise each resync would find them empty, and send the whole state to a large crowd.
    fn drop_idle_hubs_if_large(&mut self, cx: &Context) -> Result<()> {
        let is_crowded = self.presences.sockets() > MAX_SOCKETS_FOR_IMMEDIATE_DIFF;
        let mut idle = self
            .hubs
            .extract_if(.., |(_, listens)| is_crowded && !*listens);
        idle.try_for_each(|(hub, _)| cx.db().execute("DELETE FROM hubs WHERE hub = ?", (hub,)))
    }

    pub(super) fn start_resync(&mut self, cx: &mut Context) -> Result<()> {
        let now = cx.unix_millis();
        let hubs = self.hubs.clone();
        let name = cx.key().to_owned();
        let me = Address::new(Self::KIND, cx.key())?;
        self.sync_state = SyncState::Asked(now, Vec::new());
        cx.spawn(async move |host| {
            let ask = |hub| {
                delivery::call(
                    &host,
                    Envelope::to_hub(hub, RESYNC_MESSAGE, name.clone()),
                    Some(RESYNC_TIME_LIMIT),
                )
            };
            let asked = hubs
                .iter()
                .map(|(hub, _)| ask(hub).map(|reply| Ok(reply.ok().and_then(|reply| reply.json))));
            let asked = crate::together::all(asked).await?;
            let mut changes = Vec::new();
            for ((hub, _), answer) in hubs.iter().zip(asked) {
                changes.push(Change::Hub(hub.clone()));
                let Some(json) = answer else {
                    changes.push(Change::Silent(hub.clone()));
                    continue;
                };
                match crate::from_json::<Option<Vec<Presence>>>(&json)? {
                    Some(present) => {
                        changes.push(Change::Subscribe);
                        changes.extend(present.into_iter().map(Change::Join));
                    }
                    None => changes.push(Change::Unsubscribe),
                }
            }
            changes.push(Change::Answered(now));
            // Not sent through `topic`, since the presences of a large crowd may exceed the size limit of a message.
            let answers = Envelope::raw(
                me,
                "change",
                serde_json::to_string(&Update {
                    hub: String::new(),
                    changes,
                    sent_at: None,
                })?,
            );
            let answers = answers.into_bookkeeping();
            delivery::insist(&host, &|| Ok(answers.clone()))
                .await
                .map(drop)
        });
        Ok(())
    }
}

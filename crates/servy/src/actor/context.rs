use super::envelope::Envelope;
use super::instance::Effect;
use super::{Message, timers};
use crate::host::{Level, whole_millis};
use crate::sql::Db;
use crate::{Host, Result, Settings};
use std::{fmt, time::Duration};

/// What an actor can do while it handles a message.
pub struct Context<'a> {
    pub(super) host: &'a Host,
    pub(super) db: Db<'a>,
    pub(super) key: &'a str,
    pub(crate) outbox: &'a crate::pubsub::Outbox,
    pub(super) effects: Vec<Effect>,
    pub(super) changed_timers: bool,
}

impl<'a> Context<'a> {
    /// The actor's key.
    pub fn key(&self) -> &'a str {
        self.key
    }

    /// The actor's database.
    pub fn db(&self) -> Db<'a> {
        Db { host: Some(self.host), ..self.db }
    }

    /// See [`Host::unix_millis`].
    pub fn unix_millis(&self) -> u64 {
        self.host.unix_millis()
    }

    /// See [`Host::random`].
    pub fn random<const N: usize>(&self) -> [u8; N] {
        self.host.random()
    }

    /// See [`Host::settings`].
    pub fn settings(&self) -> &'a Settings {
        self.host.settings()
    }

    /// See [`Host::log`]. The line is written whether or not the message commits.
    pub fn log(&self, level: Level, message: impl fmt::Display) {
        self.host.log(level, message);
    }

    /// Has `handle_timer` called with `name` once, after `delay`, even across a restart. Replaces a timer of that name.
    pub fn set_timer(&mut self, name: &str, delay: Duration) -> Result<()> {
        self.changed_timers = true;
        timers::set(self.db, name, self.unix_millis().saturating_add(whole_millis(delay)), None)
    }

    /// Has `handle_timer` called with `name` every `period`, until it is cancelled. Replaces a timer of that name.
    pub fn set_interval(&mut self, name: &str, period: Duration) -> Result<()> {
        self.changed_timers = true;
        let period = whole_millis(period).max(1);
        timers::set(self.db, name, self.unix_millis().saturating_add(period), Some(period))
    }

    /// Stops a timer, if it is set.
    pub fn cancel_timer(&mut self, name: &str) -> Result<()> {
        self.changed_timers = true;
        timers::cancel(self.db, name)
    }

    /// Whether a timer of this name is set.
    pub fn has_timer(&self, name: &str) -> Result<bool> {
        timers::is_set(self.db, name)
    }

    /// Sends a message to the actor with this `key`, after the commit. See [`ActorRef::cast`](super::ActorRef::cast).
    pub fn cast<M: Message>(&mut self, key: &str, message: M) -> Result<()> {
        let envelope = Envelope::new(key, &message)?;
        self.after_commit(move |host| super::reference::cast(host, Ok(envelope)));
        Ok(())
    }

    /// Runs slow work outside the actor, after the commit. It can bring its result back as a message. See
    /// [`Host::spawn`].
    pub fn spawn(&mut self, work: impl AsyncFnOnce(Host) -> Result<()> + Send + 'static) {
        self.after_commit(move |host| {
            let own = host.clone();
            host.spawn(async move { work(own).await });
        });
    }

    pub(crate) fn after_commit(&mut self, effect: impl FnOnce(&Host) + Send + 'static) {
        let request_id = self.host.request_id().map(str::to_owned);
        self.effects.push(Box::new(move |host| effect(&host.for_request(request_id.as_deref()))));
    }
}

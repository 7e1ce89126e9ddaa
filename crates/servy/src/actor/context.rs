use super::instance::Effect;
use super::ticks::Ticks;
use super::{Message, timers};
use crate::host::envelope::Envelope;
use crate::host::{Level, as_millis_u64};
use crate::parts::Parts;
use crate::sql::Db;
use crate::{Host, Result, Settings};
use std::{fmt, time::Duration};

/// Gives an actor its database, its timers and a way to send messages, while it handles a message.
pub struct Context<'a> {
    pub(crate) host: &'a Host,
    /// For Servy's own statements.
    pub(crate) db: Db<'a>,
    pub(super) kind: &'static str,
    pub(super) key: &'a str,
    pub(crate) parts: &'a mut Parts,
    /// From the message's envelope.
    pub(crate) caller: Option<String>,
    pub(super) effects: Vec<Effect>,
    pub(super) ticks: Ticks,
    /// When the earliest timer was due before this message. It is `None` until the message changes a timer.
    pub(super) alarm_before: Option<Option<u64>>,
    /// The one-off timer that is being handled. Its row is deleted only after the handler, so that a handler that sets the timer again
    /// costs one write instead of two.
    pub(super) firing: Option<String>,
    pub(super) is_deleted: bool,
}

impl<'a> Context<'a> {
    /// The actor's key.
    pub fn key(&self) -> &'a str {
        self.key
    }

    /// The actor's database.
    pub fn db(&self) -> Db<'a> {
        Db {
            host: Some(self.host),
            ..self.db
        }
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

    /// See [`Host::log`]. The line is logged even if the message's transaction is rolled back.
    pub fn log(&self, level: Level, message: impl fmt::Display) {
        self.host.log(level, message);
    }

    /// Sets a timer that calls `handle_timer` with `name` once, after `delay`.
    ///
    /// The timer is stored, so it survives a restart. It replaces any timer of the same name.
    pub fn set_timer(&mut self, name: &str, delay: Duration) -> Result<()> {
        self.start_timer(name, as_millis_u64(delay), None)
    }

    /// Sets a timer that calls `handle_timer` with `name` every `period`, until you cancel it. It replaces any timer of the same name.
    pub fn set_interval(&mut self, name: &str, period: Duration) -> Result<()> {
        let period = as_millis_u64(period).max(1);
        self.start_timer(name, period, Some(period))
    }

    /// Sets a tick: a timer like that of [`set_timer`](Self::set_timer), but kept in memory, so that it writes nothing.
    ///
    /// A tick is lost in a restart, and is not retried if its handler fails. At the edge a pending tick keeps the Durable Object awake,
    /// so use ticks for short waits. A pending tick survives a rollback, but the actor's in-memory state does not.
    pub fn set_tick(&mut self, name: &str, delay: Duration) -> Result<()> {
        self.start_tick(name, as_millis_u64(delay), None)
    }

    /// Sets a [tick](Self::set_tick) that fires every `period`, until you cancel it.
    pub fn set_tick_interval(&mut self, name: &str, period: Duration) -> Result<()> {
        let period = as_millis_u64(period).max(1);
        self.start_tick(name, period, Some(period))
    }

    /// Stops a timer or a tick, if it is set.
    pub fn cancel_timer(&mut self, name: &str) -> Result<()> {
        self.touch_timer(name)?;
        timers::cancel(self.db, name)
    }

    /// Whether a timer or a tick of this name is set.
    pub fn has_timer(&self, name: &str) -> Result<bool> {
        Ok(self.ticks.is_set(name) || self.timer_due(name)?.is_some())
    }

    /// When this stored timer is due, if it is set.
    pub(crate) fn timer_due(&self, name: &str) -> Result<Option<u64>> {
        match self.firing.as_deref() == Some(name) {
            true => Ok(None),
            false => timers::due(self.db, name),
        }
    }

    /// When the earliest of the actor's own stored timers is due. The outbox's timer is left out, since it can be cancelled without any
    /// of the actor's code running.
    pub(crate) fn first_timer_due(&self) -> Result<Option<u64>> {
        let firing = self.firing.as_deref().unwrap_or_default();
        timers::earliest_but(self.db, (firing, super::outbox::NAME))
    }

    pub(crate) fn is_ticking(&self, name: &str) -> bool {
        self.ticks.is_set(name)
    }

    fn start_timer(&mut self, name: &str, delay: u64, every: Option<u64>) -> Result<()> {
        self.touch_timer(name)?;
        timers::set(
            self.db,
            name,
            self.unix_millis().saturating_add(delay),
            every,
        )
    }

    fn start_tick(&mut self, name: &str, delay: u64, every: Option<u64>) -> Result<()> {
        self.cancel_timer(name)?;
        self.ticks
            .set(name, self.unix_millis().saturating_add(delay), every);
        Ok(())
    }

    fn touch_timer(&mut self, name: &str) -> Result<()> {
        self.ticks.cancel(name);
        self.firing.take_if(|firing| firing == name);
        self.alarm_before = Some(
            self.alarm_before
                .map_or_else(|| timers::earliest(self.db), Ok)?,
        );
        Ok(())
    }

    /// Deletes the actor once the current message has succeeded. The actor's storage is freed, and its timers stop.
    ///
    /// The reply and the messages that the actor has sent are still delivered, and the jobs that it has enqueued still run.
    ///
    /// The next message to the same key creates a new actor, which remembers no earlier idempotency keys. That includes a retry of the
    /// current message: if its reply is lost at the edge and the message is sent again, a new actor handles it.
    pub fn delete(&mut self) {
        self.is_deleted = true;
    }

    /// Sends a message to the actor with this `key` once the current transaction has committed, without waiting for a reply. See
    /// [`ActorRef::cast`](super::ActorRef::cast).
    pub fn cast<M: Message>(&mut self, key: &str, message: M) -> Result<()> {
        let envelope = Envelope::new(key, &message)?;
        self.after_commit(move |host| super::delivery::cast(host, Ok(envelope)));
        Ok(())
    }

    /// Runs slow work outside the actor, once the current transaction has committed. The work can send its result back to the actor as a
    /// message. See [`Host::spawn`].
    pub fn spawn(&mut self, work: impl AsyncFnOnce(Host) -> Result<()> + Send + 'static) {
        self.after_commit(move |host| {
            let own = host.clone();
            host.spawn(async move { work(own).await });
        });
    }

    pub(crate) fn may_hibernate(&self) -> bool {
        self.host.runtime().may_hibernate()
    }

    pub(crate) fn after_commit(&mut self, effect: impl FnOnce(&Host) + Send + 'static) {
        let origin = self.host.origin.as_deref().map(str::to_owned);
        self.effects.push(Box::new(move |host| {
            effect(&host.with_origin(origin.as_deref()))
        }));
    }
}

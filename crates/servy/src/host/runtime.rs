//! What a host implements.

#![allow(missing_docs)]

use super::{Level, Settings};
use crate::actor::envelope::{Address, Envelope, Reply};
use crate::socket::Protocol;
use crate::telemetry::Handler;
use crate::{App, Bytes, Headers, Host, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::any::Any;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub trait Runtime: Any {
    fn environment(&self) -> &Environment;
    /// The time since 1970.
    fn now(&self) -> Duration;
    fn fill_random(&self, bytes: &mut [u8]);
    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()>;
    /// Keeps the request, or the process, alive until `work` is done. It never panics.
    fn spawn(&self, work: LocalBoxFuture<'static, ()>);
    /// A sleep that ends early when the process is asked to stop.
    fn linger(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.sleep(duration)
    }
    /// Takes `work` to a thread that can spawn, and says so, if this one might not.
    fn defer(&self, _work: fn(&Host)) -> bool {
        false
    }
    /// Whether the process has been asked to stop.
    fn is_stopping(&self) -> bool {
        false
    }
    /// Whether this is a Durable Object, which a pending sleep keeps awake, and on the bill.
    fn may_hibernate(&self) -> bool {
        false
    }
    /// The headers of this host's request, if it came without them. Asked once at most.
    fn request_headers(&self) -> Headers {
        Headers::default()
    }
    fn write_log(&self, level: Level, line: &str);
    /// Sends at once. Messages to one actor keep their order, and are delivered even if the future is dropped.
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>>;
    /// The next `most` addresses, in an order of the host's own. Every actor that exists is among them, and maybe some
    /// that do not.
    fn list_actors(
        &self,
        _after: Option<&Address>,
        _most: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(async { Ok(Vec::new()) })
    }
    /// Whether [`fetch`](Self::fetch) decodes a body in `gzip` or `br`.
    fn decodes_responses(&self) -> bool {
        true
    }
    /// `request` has no body of its own. Dropping the future, or the response, ends the exchange.
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>>;
}

/// What all requests of an isolate or a process have in common.
pub struct Environment {
    settings: Settings,
    log_level: Option<Level>,
    pub(super) logs_json: bool,
    /// The setting, or else the application's choice.
    strict_sql: OnceLock<bool>,
    handlers: OnceLock<Vec<Handler>>,
    protocols: OnceLock<Vec<(String, Arc<dyn Protocol>)>>,
    shared: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

impl Environment {
    /// `is_read_by_a_person` chooses the log's format, unless `LOG_FORMAT` does.
    pub fn new(settings: Settings, is_read_by_a_person: bool) -> Result<Self> {
        let log_level = settings.read("LOG_LEVEL", "debug, info, warn, error or off", Level::threshold)?;
        let is_json = |name: &str| {
            ["text", "json"].iter().position(|it| it.eq_ignore_ascii_case(name)).map(|index| index == 1)
        };
        let logs_json = settings.read("LOG_FORMAT", "json or text", is_json)?.unwrap_or(!is_read_by_a_person);
        let (log_level, handlers, shared) =
            (log_level.unwrap_or(Some(Level::Info)), OnceLock::new(), Mutex::default());
        let strict_sql = settings.flag("STRICT_SQL")?.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Self { settings, log_level, logs_json, strict_sql, handlers, protocols: OnceLock::new(), shared })
    }

    /// Takes what it needs from the first application that it is given.
    pub fn adopt(&self, app: &App) {
        self.strict_sql.get_or_init(|| app.setup.has_strict_sql);
        self.handlers.get_or_init(|| app.setup.handlers.clone());
        self.protocols.get_or_init(|| app.setup.protocols.clone());
    }

    /// One with the same settings for the next application, if this has adopted one.
    pub(super) fn successor(&self) -> Option<Self> {
        self.handlers.get()?;
        Self::new(self.settings.clone(), !self.logs_json).ok()
    }

    pub(crate) fn has_strict_sql(&self) -> bool {
        self.strict_sql.get() == Some(&true)
    }

    pub(crate) fn has_sockets(&self) -> bool {
        self.protocols.get().is_some_and(|protocols| !protocols.is_empty())
    }

    pub(crate) fn protocol(&self, name: &str) -> Option<Arc<dyn Protocol>> {
        self.protocols.get()?.iter().find(|(known, _)| known == name).map(|(_, protocol)| protocol.clone())
    }

    pub(crate) fn handlers(&self) -> &[Handler] {
        self.handlers.get().map_or(&[], Vec::as_slice)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn logs(&self, level: Level) -> bool {
        self.log_level.is_some_and(|lowest| level >= lowest)
    }

    pub(crate) fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let mut values = crate::lock(&self.shared);
        let known =
            values.iter().find(|value| value.is::<T>()).and_then(|value| value.clone().downcast().ok());
        known.unwrap_or_else(|| {
            let value = Arc::<T>::default();
            values.push(value.clone());
            value
        })
    }
}

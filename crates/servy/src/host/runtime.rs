//! What a host implements.

#![allow(missing_docs)]

use super::{Level, Settings};
use crate::actor::envelope::{Envelope, Reply};
use crate::{Bytes, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::any::Any;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub trait Runtime: Any {
    fn environment(&self) -> &Environment;
    /// The time since 1970.
    fn now(&self) -> Duration;
    fn fill_random(&self, bytes: &mut [u8]);
    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()>;
    /// Keeps the request, or the process, alive until `work` is done. It never panics.
    fn spawn(&self, work: LocalBoxFuture<'static, ()>);
    fn write_log(&self, level: Level, line: &str);
    /// Sends at once. Messages to one actor keep their order, and are delivered even if the future is dropped.
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>>;
    /// `request` has no body of its own. Dropping the future, or the response, ends the exchange.
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>>;
}

/// What all requests of an isolate or a process have in common.
pub struct Environment {
    settings: Settings,
    log_level: Option<Level>,
    shared: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

impl Environment {
    pub fn new(settings: Settings) -> Result<Self> {
        let level = settings.read("LOG_LEVEL", "debug, info, warn, error or off", Level::threshold)?;
        Ok(Self { settings, log_level: level.unwrap_or(Some(Level::Info)), shared: Mutex::default() })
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

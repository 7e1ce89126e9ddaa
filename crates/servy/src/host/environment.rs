//! What all requests of an isolate or a process have in common.

#![allow(missing_docs)]

use super::events::Handler;
use super::{Level, Settings};
use crate::Result;
use crate::parts::Parts;
use std::any::{Any, TypeId};
use std::num::NonZero;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub struct Environment {
    settings: Settings,
    log_level: Option<Level>,
    pub(super) logs_json: bool,
    /// The setting `STRICT_SQL`, which overrides the application's choice.
    pub(crate) strict_sql: Option<bool>,
    sql_time_limit: Duration,
    /// What the application has set up.
    adopted: OnceLock<(Vec<Handler>, Parts)>,
    shared: Mutex<Parts>,
}

impl Environment {
    /// `is_terminal` chooses the log's format, unless `LOG_FORMAT` does.
    pub fn new(settings: Settings, is_terminal: bool) -> Result<Self> {
        let log_level = settings.read(
            "LOG_LEVEL",
            "debug, info, warn, error or off",
            Level::threshold,
        )?;
        let is_json = |name: &str| {
            ["text", "json"]
                .iter()
                .position(|it| it.eq_ignore_ascii_case(name))
                .map(|index| index == 1)
        };
        let logs_json = settings
            .read("LOG_FORMAT", "json or text", is_json)?
            .unwrap_or(!is_terminal);
        let log_level = log_level.unwrap_or(Some(Level::Info));
        let strict_sql = settings.flag("STRICT_SQL")?;
        let sql_seconds =
            settings.parse::<NonZero<u32>>("SQL_TIME_LIMIT", "a number of seconds, from 1")?;
        let sql_time_limit = Duration::from_secs(sql_seconds.map_or(30, NonZero::get).into());
        Ok(Self {
            settings,
            log_level,
            logs_json,
            strict_sql,
            sql_time_limit,
            adopted: OnceLock::new(),
            shared: Mutex::default(),
        })
    }

    pub(crate) fn adopt(&self, handlers: &[Handler], parts: &Parts) {
        self.adopted
            .get_or_init(|| (handlers.to_vec(), parts.clone()));
    }

    /// If this environment already belongs to an application, returns a new one with the same settings for the next application.
    pub(crate) fn successor(&self) -> Option<Self> {
        self.adopted.get()?;
        Self::new(self.settings.clone(), !self.logs_json).ok()
    }

    /// What a feature has registered in the application's `Setup`.
    pub(crate) fn part<T: Any>(&self) -> Option<&T> {
        self.adopted.get()?.1.get()
    }

    pub(crate) fn handlers(&self) -> &[Handler] {
        self.adopted.get().map_or(&[], |(handlers, _)| handlers)
    }

    /// The time limit for the application's queries, on hosts where Servy runs SQLite itself.
    pub fn sql_time_limit(&self) -> Duration {
        self.sql_time_limit
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn logs(&self, level: Level) -> bool {
        self.log_level.is_some_and(|lowest| level >= lowest)
    }

    pub(crate) fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let value = crate::lock(&self.shared).share(TypeId::of::<T>(), || Arc::<T>::default());
        value.downcast().unwrap_or_else(|_| unreachable!())
    }
}

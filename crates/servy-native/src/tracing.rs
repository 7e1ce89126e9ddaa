//! Puts the `tracing` events of the application and its dependencies into the log. Spans are left out.

use crate::runtime::Native;
use servy::host::{Level, LogValue};
use std::fmt::Debug;
use tracing_core::field::{Field, Visit};
use tracing_core::span::{Attributes, Id, Record};
use tracing_core::{Dispatch, Event, LevelFilter, Metadata, Subscriber, dispatcher};

/// The names of the fields that every such log line has already.
const TAKEN: [&str; 4] = ["time", "level", "message", "target"];

pub(crate) fn send_to_log(native: Native) {
    // It fails if the program has a subscriber of its own.
    _ = dispatcher::set_global_default(Dispatch::new(ToLog(native)));
}

struct ToLog(Native);

fn level_of(metadata: &Metadata) -> Option<Level> {
    match *metadata.level() {
        tracing_core::Level::ERROR => Some(Level::Error),
        tracing_core::Level::WARN => Some(Level::Warn),
        tracing_core::Level::INFO => Some(Level::Info),
        tracing_core::Level::DEBUG => Some(Level::Debug),
        _ => None,
    }
}

impl Subscriber for ToLog {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.is_event()
            && level_of(metadata).is_some_and(|level| self.0.process.environment.logs(level))
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::DEBUG)
    }

    fn event(&self, event: &Event) {
        let Some(level) = level_of(event.metadata()) else {
            return;
        };
        let mut line = Line::default();
        event.record(&mut line);
        let own = line.fields.iter().map(|(name, value)| {
            (
                name.as_str(),
                value.as_ref().map_or_else(
                    |text| LogValue::Text(text),
                    |number| LogValue::Number(*number),
                ),
            )
        });
        let fields: Vec<_> = [("target", LogValue::Text(event.metadata().target()))]
            .into_iter()
            .chain(own)
            .collect();
        self.0
            .clone()
            .into_host()
            .log_with(level, &line.message, &fields);
    }

    fn new_span(&self, _: &Attributes) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[derive(Default)]
struct Line {
    message: String,
    /// A number, or else text.
    fields: Vec<(String, Result<i64, String>)>,
}

impl Line {
    fn add(&mut self, field: &Field, value: Result<i64, String>) {
        match (field.name(), value) {
            ("message", Err(text)) => self.message = text,
            (name, value) if TAKEN.contains(&name) => {
                self.fields.push((format!("field.{name}"), value))
            }
            (name, value) => self.fields.push((name.to_owned(), value)),
        }
    }
}

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.add(field, Err(format!("{value:?}")));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.add(field, Err(value.to_owned()));
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.add(field, Ok(value));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.add(field, value.try_into().map_err(|_| value.to_string()));
    }
}

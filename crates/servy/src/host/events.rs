//! Telemetry events, and their delivery to the handlers.

use crate::host::Level;
use crate::{Host, Result, unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// A telemetry event, as a handler receives it.
pub struct Event<'a> {
    name: &'a str,
    pub(crate) measurements: &'a [(&'a str, f64)],
    pub(crate) metadata: &'a [(&'a str, &'a str)],
    pub(crate) host: &'a Host,
    /// The time at which the span ended, so that a handler need not read the clock again.
    pub(crate) ended: Option<Duration>,
}

impl Event<'_> {
    /// The event's name, such as `servy.request`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The numeric measurement of this name, such as `duration_ms`.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        self.measurements
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| *value)
    }

    /// The metadata value of this name, such as `route`.
    pub fn metadata(&self, name: &str) -> Option<&str> {
        self.metadata
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| *value)
    }

    /// See [`Host::log`].
    pub fn log(&self, level: Level, message: impl std::fmt::Display) {
        self.host.log(level, message);
    }

    /// See [`Host::shared`].
    pub fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        self.host.shared()
    }

    /// Arranges for `work` to be called soon, with a host from which it can [`spawn`](Host::spawn). Use this to start async work from a
    /// handler: the event may be emitted inside an actor, where nothing can be awaited.
    pub fn defer(&self, work: fn(&Host)) {
        if !self.host.runtime().defer(work) {
            work(self.host);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Handler(Arc<(AtomicBool, Box<HandlerFn>)>);

type HandlerFn = dyn Fn(&Event) + Send + Sync;

impl Handler {
    pub(crate) fn new(handle: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Self(Arc::new((AtomicBool::new(false), Box::new(handle))))
    }

    fn call(&self, event: &Event) {
        let (is_dropped, handle) = &*self.0;
        if !is_dropped.load(Relaxed)
            && let Err(panic) = unwind::catch(|| handle(event))
        {
            is_dropped.store(true, Relaxed);
            event.log(
                Level::Error,
                format_args!("A telemetry handler is dropped, since it {panic}"),
            );
        }
    }
}

/// Telemetry. See the [`telemetry`](crate::telemetry) module.
impl Host {
    /// Sends an event to every telemetry handler.
    pub fn emit(&self, name: &str, measurements: &[(&str, f64)], metadata: &[(&str, &str)]) {
        self.tell_handlers(&Event {
            name,
            measurements,
            metadata,
            host: self,
            ended: None,
        });
    }

    fn tell_handlers(&self, event: &Event) {
        self.runtime()
            .environment()
            .handlers()
            .iter()
            .for_each(|handler| handler.call(event));
    }

    /// Runs `work`, and then emits the event `name`. The event has the measurement `duration_ms`, the given metadata, and an `outcome`
    /// of `ok` or `error`.
    pub async fn span<T>(
        &self,
        name: &str,
        metadata: &[(&str, &str)],
        work: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let start = self.start_span();
        let outcome = work.await;
        self.end_span(
            start,
            name,
            metadata,
            if outcome.is_ok() { "ok" } else { "error" },
        );
        outcome
    }

    /// The start time of a span, or `None` if no handler is attached.
    pub(crate) fn start_span(&self) -> Option<Duration> {
        (!self.runtime().environment().handlers().is_empty()).then(|| self.runtime().now())
    }

    pub(crate) fn end_span(
        &self,
        start: Option<Duration>,
        name: &str,
        metadata: &[(&str, &str)],
        outcome: &str,
    ) {
        if let Some(start) = start {
            let ended = self.runtime().now();
            let metadata = &[metadata, &[("outcome", outcome)]].concat();
            let measurements = &[duration(start, ended)];
            self.tell_handlers(&Event {
                name,
                measurements,
                metadata,
                host: self,
                ended: Some(ended),
            });
        }
    }

    pub(crate) fn end_request(&self, start: Duration, method: &str, route: &str, status: u16) {
        let ended = self.runtime().now();
        self.tell_handlers(&Event {
            name: "servy.request",
            measurements: &[duration(start, ended), ("status", status.into())],
            metadata: &[("method", method), ("route", route)],
            host: self,
            ended: Some(ended),
        });
    }
}

fn duration(start: Duration, end: Duration) -> (&'static str, f64) {
    (
        "duration_ms",
        end.saturating_sub(start).as_secs_f64() * 1000.0,
    )
}

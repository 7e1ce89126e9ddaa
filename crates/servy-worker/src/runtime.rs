//! The host that plugs see.

use crate::isolate::{self, Isolate};
use crate::{bridge, request, tasks};
use futures_util::future::LocalBoxFuture;
use servy::adapter::{Envelope, Environment, Reply, Runtime};
use servy::host::Level;
use servy::{Bytes, Headers, Request, Response, Result};
use std::{cell::Cell, cell::OnceCell, rc::Rc, time::Duration};
use wasm_bindgen::JsValue;

/// The longest that `setTimeout` waits.
const LONGEST_DELAY: Duration = Duration::from_millis(i32::MAX as u64);

thread_local! {
    /// When deployed, the clock stands still while code runs, so one look is enough for each entry into wasm.
    static NOW: Cell<Option<Duration>> = const { Cell::new(None) };
}

pub(crate) fn let_time_pass() {
    NOW.set(None);
}

pub(crate) struct Edge {
    pub(crate) isolate: &'static Isolate,
    /// The request's `ExecutionContext`, fetched only if it is needed.
    context: OnceCell<JsValue>,
    headers: Cell<DeferredHeaders>,
}

enum DeferredHeaders {
    InJavaScript,
    Fetched(Headers),
    Given,
}

/// A host for the current request, or else for the Durable Object whose state is `context`.
pub(crate) fn host(context: Option<JsValue>) -> servy::Host {
    let_time_pass();
    let context = context.map_or_else(OnceCell::new, OnceCell::from);
    let headers = Cell::new(DeferredHeaders::InJavaScript);
    servy::adapter::host(Rc::new(Edge { isolate: isolate::current(), context, headers }))
}

pub(crate) fn edge(host: &servy::Host) -> &Edge {
    servy::adapter::runtime(host).expect("every host made here is an Edge")
}

impl Edge {
    /// The first call must come during the request's first poll.
    pub(crate) fn context(&self) -> &JsValue {
        self.context.get_or_init(bridge::current_context)
    }

    /// Takes what JavaScript has at hand during the first poll only.
    pub(crate) fn outlast_first_poll(&self, defers_headers: bool) {
        self.context();
        if defers_headers
            && matches!(self.headers.replace(DeferredHeaders::Given), DeferredHeaders::InJavaScript)
        {
            self.headers.set(DeferredHeaders::Fetched(request::read_headers()));
        }
    }
}

impl Runtime for Edge {
    fn environment(&self) -> &Environment {
        &self.isolate.environment
    }

    fn now(&self) -> Duration {
        let now = NOW.get().unwrap_or_else(|| Duration::from_millis(worker::js_sys::Date::now() as u64));
        NOW.set(Some(now));
        now
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        // The most that one call gives.
        bytes.chunks_mut(65_536).for_each(bridge::fill_random);
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        Box::pin(worker::Delay::from(duration.min(LONGEST_DELAY)))
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        let task = tasks::park(Box::pin(async {
            work.await;
            JsValue::NULL
        }));
        bridge::run_in_background(self.context(), task);
    }

    fn request_headers(&self) -> Headers {
        match self.headers.replace(DeferredHeaders::Given) {
            DeferredHeaders::Fetched(headers) => headers,
            _ => request::read_headers(),
        }
    }

    fn write_log(&self, level: Level, line: &str) {
        bridge::write_log(level.as_str(), line);
    }

    #[cfg(not(feature = "actors"))]
    fn send(&self, _: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        Box::pin(async { Err(servy::Error::internal("turn on the feature `actors` of servy-worker")) })
    }

    #[cfg(not(feature = "fetch"))]
    fn fetch(&self, _: Request, _: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        Box::pin(async { Err(servy::Error::internal("turn on the feature `fetch` of servy-worker")) })
    }

    #[cfg(feature = "actors")]
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        let sent = crate::actor_calls::send(self, envelope);
        Box::pin(async { sent?.await })
    }

    #[cfg(feature = "actors")]
    fn list_actors(&self) -> LocalBoxFuture<'static, Result<Vec<servy::adapter::Address>>> {
        Box::pin(crate::actor_calls::list(&self.isolate.env))
    }

    #[cfg(feature = "fetch")]
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        Box::pin(crate::client::fetch(request, body))
    }
}

//! The host that plugs see. Each capability's folder adds its own trait to it.

use crate::isolate::{self, Isolate};
use crate::{bridge, clock, inbox, mail, repo, storage, tasks};
use futures_util::future::LocalBoxFuture;
use servy::Headers;
use servy::adapter::{Environment, Files, HostTransport, Runtime, SharedDatabase};
use servy::host::Level;
use std::{any::Any, cell::Cell, cell::OnceCell, rc::Rc, time::Duration};
use wasm_bindgen::JsValue;

/// The longest that `setTimeout` waits.
const MAX_TIMER_DELAY: Duration = Duration::from_millis(i32::MAX as u64);

/// A pending timer would keep a Durable Object awake.
struct ClearedOnDrop(bridge::Timer);

impl Drop for ClearedOnDrop {
    fn drop(&mut self) {
        self.0.clear();
    }
}

pub(crate) struct Edge {
    pub(crate) isolate: &'static Isolate,
    /// For a request, this is fetched from JavaScript only if it is needed.
    invocation: OnceCell<Invocation>,
    headers: Cell<DeferredHeaders>,
    is_object: bool,
}

/// What the runtime called the Worker with.
struct Invocation {
    /// An `ExecutionContext`, or a Durable Object's state.
    context: JsValue,
    /// `undefined` for an event or a Durable Object.
    #[cfg(feature = "worker")]
    request: JsValue,
}

enum DeferredHeaders {
    InJavaScript,
    Fetched(Headers),
    Given,
}

/// A host for the current request, or else for the Durable Object whose state is `context`.
pub(crate) fn host(context: Option<JsValue>) -> servy::Host {
    host_in(context.is_some(), context)
}

/// A host for an event other than a request. `context` is the event's `ExecutionContext`.
pub(crate) fn host_of_event(context: JsValue) -> servy::Host {
    host_in(false, Some(context))
}

fn host_in(is_object: bool, context: Option<JsValue>) -> servy::Host {
    clock::clear_cached_time();
    let invocation = match context {
        Some(context) => OnceCell::from(Invocation {
            context,
            #[cfg(feature = "worker")]
            request: JsValue::UNDEFINED,
        }),
        None => OnceCell::new(),
    };
    let headers = Cell::new(DeferredHeaders::InJavaScript);
    servy::adapter::host(Rc::new(Edge {
        isolate: isolate::current(),
        invocation,
        headers,
        is_object,
    }))
}

pub(crate) fn edge(host: &servy::Host) -> &Edge {
    servy::adapter::runtime(host).expect("every host made here is an Edge")
}

impl Edge {
    /// The first call must come during the request's first poll.
    fn invocation(&self) -> &Invocation {
        self.invocation.get_or_init(|| Invocation {
            context: bridge::current_context(),
            #[cfg(feature = "worker")]
            request: bridge::current_request(),
        })
    }

    pub(crate) fn context(&self) -> &JsValue {
        &self.invocation().context
    }

    #[cfg(feature = "worker")]
    pub(crate) fn request(&self) -> &JsValue {
        &self.invocation().request
    }

    /// Saves the context and the deferred headers of a request that has to wait, since JavaScript offers them only during the first poll.
    pub(crate) fn outlast_first_poll(&self, defers_headers: bool) {
        self.invocation();
        if defers_headers
            && matches!(
                self.headers.replace(DeferredHeaders::Given),
                DeferredHeaders::InJavaScript
            )
        {
            self.headers
                .set(DeferredHeaders::Fetched(inbox::read_headers()));
        }
    }
}

impl Runtime for Edge {
    fn environment(&self) -> &Environment {
        &self.isolate.environment
    }

    fn now(&self) -> Duration {
        clock::now()
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        // The most that one call of `getRandomValues` fills.
        bytes.chunks_mut(65_536).for_each(bridge::fill_random);
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        // Set at the first poll, so that work which never waits costs no timer.
        Box::pin(async move {
            let timer = ClearedOnDrop(bridge::Timer::new(
                duration.min(MAX_TIMER_DELAY).as_secs_f64() * 1000.0,
            ));
            _ = timer.0.rung().await;
        })
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        let task = tasks::park(Box::pin(async {
            work.await;
            JsValue::NULL
        }));
        bridge::run_in_background(self.context(), task);
    }

    fn may_hibernate(&self) -> bool {
        self.is_object
    }

    fn request_headers(&self) -> Headers {
        match self.headers.replace(DeferredHeaders::Given) {
            DeferredHeaders::Fetched(headers) => headers,
            _ => inbox::read_headers(),
        }
    }

    fn provide(&self, wanted: &mut dyn Any) {
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn SharedDatabase>>>() {
            *wanted = Some(Rc::new(repo::D1));
        }
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn Files>>>() {
            *wanted = storage::R2::bound(self.context()).map(|bucket| Rc::new(bucket) as _);
        }
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn HostTransport>>>() {
            *wanted = mail::is_meant_to_send().then(|| Rc::new(mail::Binding) as _);
        }
        #[cfg(feature = "fetch")]
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn servy::adapter::AssetStore>>>() {
            *wanted = Some(Rc::new(crate::assets::Binding));
        }
    }

    fn write_log(&self, level: Level, line: &str) {
        bridge::write_log(level.as_str(), line);
    }
}

#[cfg(not(feature = "actors"))]
impl servy::adapter::Messenger for Edge {
    fn send(
        &self,
        _: servy::adapter::Envelope,
    ) -> LocalBoxFuture<'static, servy::Result<servy::adapter::Reply>> {
        Box::pin(async {
            Err(servy::Error::internal(
                "turn on the feature `actors` of servy-worker",
            ))
        })
    }
}

#[cfg(not(feature = "fetch"))]
impl servy::adapter::HttpClient for Edge {
    fn fetch(
        &self,
        _: servy::Request,
        _: servy::Bytes,
    ) -> LocalBoxFuture<'static, servy::Result<servy::Response>> {
        Box::pin(async {
            Err(servy::Error::internal(
                "turn on the feature `fetch` of servy-worker",
            ))
        })
    }
}

//! The host that plugs see.

use crate::isolate::{self, Isolate};
use crate::{bridge, tasks};
use futures_util::future::LocalBoxFuture;
use servy::adapter::{Environment, Runtime};
use servy::host::Level;
use std::{cell::OnceCell, rc::Rc, time::Duration};
use wasm_bindgen::JsValue;

/// The longest that `setTimeout` waits.
const LONGEST_DELAY: Duration = Duration::from_millis(i32::MAX as u64);

pub(crate) struct Edge {
    pub(crate) isolate: &'static Isolate,
    /// The request's `ExecutionContext`, fetched only if it is needed.
    context: OnceCell<JsValue>,
}

pub(crate) fn host() -> servy::Host {
    servy::adapter::host(Rc::new(Edge { isolate: isolate::current(), context: OnceCell::new() }))
}

pub(crate) fn edge(host: &servy::Host) -> &Edge {
    servy::adapter::runtime(host).expect("every host made here is an Edge")
}

impl Edge {
    /// The first call must come during the request's first poll.
    pub(crate) fn context(&self) -> &JsValue {
        self.context.get_or_init(bridge::current_context)
    }
}

impl Runtime for Edge {
    fn environment(&self) -> &Environment {
        &self.isolate.environment
    }

    fn now(&self) -> Duration {
        Duration::from_millis(worker::js_sys::Date::now() as u64)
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

    fn write_log(&self, level: Level, line: &str) {
        bridge::write_log(level.as_str(), line);
    }
}

//! The traits that a host implements: the basics, and one trait for each capability. The traits of further capabilities are defined in
//! the modules that use them.

#![allow(missing_docs)]

use super::Level;
use super::envelope::{Address, Envelope, Reply};
use super::environment::Environment;
use crate::{Bytes, Headers, Host, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::{any::Any, time::Duration};

/// On Cloudflare, a Durable Object that is idle for this long hibernates, and loses its memory.
pub(crate) const HIBERNATES_AFTER_MS: u64 = 10_000;

pub trait Runtime: Any + Messenger + HttpClient {
    fn environment(&self) -> &Environment;
    /// The time since 1970.
    fn now(&self) -> Duration;
    fn fill_random(&self, bytes: &mut [u8]);
    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()>;
    /// Keeps the request, or the process, alive until `work` is done. `work` never panics.
    fn spawn(&self, work: LocalBoxFuture<'static, ()>);
    /// A sleep that ends early when the process is asked to stop.
    fn linger(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.sleep(duration)
    }
    /// If this thread may be unable to spawn, hands `work` to a thread that can, and returns true.
    fn defer(&self, _work: fn(&Host)) -> bool {
        false
    }
    /// Whether the process has been asked to stop.
    fn is_stopping(&self) -> bool {
        false
    }
    /// Whether this is a Durable Object, where a pending sleep prevents hibernation and so is billed.
    fn may_hibernate(&self) -> bool {
        false
    }
    /// Reserves a place in the queue of passwords to hash, if the host limits that queue. Fails with a 503 if the queue is full.
    fn reserve_hashing(&self) -> Result<Option<Permit>> {
        Ok(None)
    }
    /// The headers of this host's request, if the request was created without them. Called at most once.
    fn request_headers(&self) -> Headers {
        Headers::default()
    }
    /// Fills `wanted`, an `Option<Rc<dyn Trait>>`, if this host has that optional capability.
    fn provide(&self, wanted: &mut dyn Any);
    fn write_log(&self, level: Level, line: &str);
    /// Whether this is the simulator, which cannot afford deliberately slow password hashing.
    #[cfg(feature = "sqlite")]
    fn is_simulated(&self) -> bool {
        false
    }
    #[cfg(feature = "sqlite")]
    fn note(&self, _activity: super::activity::Activity) {}
}

/// Holds a place in a limited resource until it is dropped.
pub type Permit = Box<dyn Any>;

#[derive(Default)]
pub struct ConnectionSlot {
    /// Held until the response's head has come.
    pub permit: Option<Permit>,
    /// Resolves once the platform sends the request, or the permit is dropped. `None` if the platform sends the request at once.
    pub turn: Option<LocalBoxFuture<'static, ()>>,
}

/// Sends messages to actors.
pub trait Messenger {
    /// Sends at once. Messages to one actor keep their order, and are delivered even if the future is dropped.
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>>;
    /// How many messages from this isolate or process wait for the actor.
    fn waiting(&self, _address: &Address) -> usize {
        0
    }
    /// Lists the next `limit` addresses, in an order that the host chooses. Every actor that exists is listed, and some that do not
    /// exist may be too.
    fn list_actors(
        &self,
        _after: Option<&Address>,
        _limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(async { Ok(Vec::new()) })
    }
}

/// Makes HTTP requests to other servers.
pub trait HttpClient {
    /// Whether [`fetch`](Self::fetch) decodes a body in `gzip` or `br`.
    fn decodes_responses(&self) -> bool {
        true
    }
    /// Reserves a place among the requests that are waiting for response headers, if the platform limits how many may wait at once.
    fn reserve_connection(&self) -> ConnectionSlot {
        ConnectionSlot::default()
    }
    /// `request` has no body of its own. Dropping the future, or the response, ends the exchange.
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>>;
}

//! What a host implements: the basics, and a trait for each capability. The other traits are with their users.

#![allow(missing_docs)]

use super::Level;
use super::envelope::{Address, Envelope, Reply};
use super::environment::Environment;
use crate::{Bytes, Headers, Host, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::{any::Any, time::Duration};

/// At the edge, an object that is idle for this long loses its memory.
pub(crate) const HIBERNATES_AFTER_MS: u64 = 10_000;

pub trait Runtime: Any + Messenger + HttpClient {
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
    /// A place among the passwords that wait to be hashed, if the host bounds those. It is a 503 if there is none.
    fn reserve_hashing(&self) -> Result<Option<Permit>> {
        Ok(None)
    }
    /// The headers of this host's request, if it came without them. Asked once at most.
    fn request_headers(&self) -> Headers {
        Headers::default()
    }
    /// Fills `wanted`, an `Option<Rc<dyn Trait>>`, if this host has that optional capability.
    fn provide(&self, wanted: &mut dyn Any);
    fn write_log(&self, level: Level, line: &str);
    /// Whether this is the simulator, which has no time for passwords that are costly to guess.
    #[cfg(feature = "sqlite")]
    fn is_simulated(&self) -> bool {
        false
    }
    #[cfg(feature = "sqlite")]
    fn note(&self, _activity: super::activity::Activity) {}
}

/// Keeps a place in something that is bounded, until it is dropped.
pub type Permit = Box<dyn Any>;

#[derive(Default)]
pub struct ConnectionSlot {
    /// Held until the response's head has come.
    pub permit: Option<Permit>,
    /// Ends once the platform sends the request, or the permit is dropped. `None` if it sends it at once.
    pub turn: Option<LocalBoxFuture<'static, ()>>,
}

/// Reaches actors.
pub trait Messenger {
    /// Sends at once. Messages to one actor keep their order, and are delivered even if the future is dropped.
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>>;
    /// How many messages from this isolate or process wait for the actor.
    fn waiting(&self, _address: &Address) -> usize {
        0
    }
    /// The next `limit` addresses, in an order of the host's own. Every actor that exists is among them, and maybe some
    /// that do not.
    fn list_actors(
        &self,
        _after: Option<&Address>,
        _limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(async { Ok(Vec::new()) })
    }
}

/// Asks other servers.
pub trait HttpClient {
    /// Whether [`fetch`](Self::fetch) decodes a body in `gzip` or `br`.
    fn decodes_responses(&self) -> bool {
        true
    }
    /// A place among the requests that wait for their heads, if the platform holds some of those back.
    fn reserve_connection(&self) -> ConnectionSlot {
        ConnectionSlot::default()
    }
    /// `request` has no body of its own. Dropping the future, or the response, ends the exchange.
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>>;
}

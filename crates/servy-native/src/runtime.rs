//! The host that plugs see.

use crate::{server::Shared, worker::Job};
use futures_util::future::LocalBoxFuture;
use servy::adapter::{Address, Envelope, Environment, Reply, Runtime};
use servy::host::Level;
use servy::{Bytes, Host, Request, Response, Result};
use std::io::Write;
use std::time::{Duration, SystemTime};
use std::{rc::Rc, sync::Arc};

struct Native(Arc<Shared>);

pub(crate) fn host(shared: &Arc<Shared>) -> Host {
    servy::adapter::host(Rc::new(Native(shared.clone())))
}

impl Runtime for Native {
    fn environment(&self) -> &Environment {
        &self.0.environment
    }

    fn now(&self) -> Duration {
        unix_time()
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        getrandom::fill(bytes).expect("the operating system gives no randomness");
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        Box::pin(tokio::time::sleep(duration))
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        self.0.work.spawn_local(work);
    }

    fn linger(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        let stopping = self.0.stopping.clone().cancelled_owned();
        Box::pin(async move { _ = tokio::time::timeout(duration, stopping).await })
    }

    fn is_stopping(&self) -> bool {
        self.0.stopping.is_cancelled()
    }

    fn defer(&self, work: fn(&Host)) -> bool {
        self.0.workers()[0].assign(Job::Effects(vec![Box::new(work)]), &self.0);
        true
    }

    /// One write for each line, so that threads do not interleave. A closed pipe must not stop the server.
    fn write_log(&self, _: Level, line: &str) {
        _ = std::io::stderr().write_all([line, "\n"].concat().as_bytes());
    }

    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        let reply = crate::actors::send(&self.0, envelope);
        Box::pin(async { reply?.await? })
    }

    fn list_actors(
        &self,
        after: Option<&Address>,
        most: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(std::future::ready(self.0.actors.list(after, most)))
    }

    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        Box::pin(crate::client::fetch(request, body))
    }
}

pub(crate) fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

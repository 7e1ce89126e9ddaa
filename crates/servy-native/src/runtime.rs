//! The host that plugs see.

use crate::server::Shared;
use futures_util::future::LocalBoxFuture;
use servy::adapter::{Environment, Runtime};
use servy::host::Level;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

pub(crate) struct Native(pub(crate) Arc<Shared>);

impl Runtime for Native {
    fn environment(&self) -> &Environment {
        &self.0.environment
    }

    fn now(&self) -> Duration {
        SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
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

    fn write_log(&self, level: Level, line: &str) {
        crate::log::write(level, line);
    }
}

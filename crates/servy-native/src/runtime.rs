//! The host that plugs see, put together from the capabilities.

use crate::actors::Actors;
use crate::clock::unix_time;
use crate::lifetime::Lifetime;
use crate::open_files::OpenFiles;
use crate::repo::Repo;
use crate::storage::Storage;
use crate::threads::{Job, Threads};
use futures_util::future::LocalBoxFuture;
use servy::adapter::{
    Address, Envelope, Environment, Files, HUB_KIND, HttpClient, Messenger, Permit, Reply, Runtime,
    SharedDatabase,
};
use servy::host::Level;
use servy::{Bytes, Host, Request, Response, Result};
use std::io::Write;
use std::{any::Any, rc::Rc, sync::Arc, time::Duration};

pub(crate) struct Process {
    pub(crate) environment: Environment,
    pub(crate) lifetime: Lifetime,
    pub(crate) threads: Threads,
    pub(crate) open_files: OpenFiles,
    pub(crate) repo: Option<Repo>,
    pub(crate) storage: Option<Storage>,
    #[cfg(feature = "smtp")]
    pub(crate) smtp: Option<crate::smtp::Smtp>,
}

#[derive(Clone)]
pub(crate) struct Native {
    pub(crate) process: Arc<Process>,
    pub(crate) actors: Arc<Actors>,
}

impl Native {
    pub(crate) fn into_host(self) -> Host {
        servy::adapter::host(Rc::new(self))
    }
}

impl Runtime for Native {
    fn environment(&self) -> &Environment {
        &self.process.environment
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
        self.process.lifetime.work.spawn_local(work);
    }

    fn linger(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        let stopping = self.process.lifetime.stopping.clone().cancelled_owned();
        Box::pin(async move { _ = tokio::time::timeout(duration, stopping).await })
    }

    fn is_stopping(&self) -> bool {
        self.process.lifetime.stopping.is_cancelled()
    }

    fn reserve_hashing(&self) -> Result<Option<Permit>> {
        self.actors.hashing.reserve().map(Some)
    }

    fn defer(&self, work: fn(&Host)) -> bool {
        self.process
            .threads
            .assign(0, Job::Effects(vec![Box::new(work)]));
        true
    }

    fn provide(&self, wanted: &mut dyn Any) {
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn SharedDatabase>>>() {
            *wanted = self.process.repo.clone().map(|repo| Rc::new(repo) as _);
        } else if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn Files>>>() {
            *wanted = self
                .process
                .storage
                .clone()
                .map(|storage| Rc::new(storage) as _);
        }
        #[cfg(feature = "smtp")]
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn servy::adapter::HostTransport>>>()
        {
            *wanted = self.process.smtp.clone().map(|smtp| Rc::new(smtp) as _);
        }
    }

    /// One write for each line, so that threads do not interleave. A closed pipe must not stop the server.
    fn write_log(&self, _: Level, line: &str) {
        _ = std::io::stderr().write_all([line, "\n"].concat().as_bytes());
    }
}

impl Messenger for Native {
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        let reply = match envelope.to.kind == HUB_KIND {
            true => Ok(crate::sockets::send_to_hub(&self.process.threads, envelope)),
            false => self.actors.send(envelope),
        };
        Box::pin(async { reply?.await? })
    }

    fn waiting(&self, address: &Address) -> usize {
        self.actors.waiting(address)
    }

    fn list_actors(
        &self,
        after: Option<&Address>,
        limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(std::future::ready(self.actors.list(after, limit)))
    }
}

impl HttpClient for Native {
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        let open_file = self.process.open_files.take();
        Box::pin(async { crate::http::fetch(request, body, open_file?).await })
    }
}

use super::runtime::Runtime;
use super::{Level, Settings};
use crate::{Result, unwind};
use futures_util::future::{LocalBoxFuture, join_all};
use std::time::{Duration, SystemTime};
use std::{any::Any, rc::Rc, sync::Arc};

/// The time limit for background work. It is just short of the 30 s after which Cloudflare silently drops such work.
pub(crate) const BACKGROUND_LIMIT: Duration = Duration::from_secs(29);

/// A handle on the runtime that serves a request. It gives access to time, randomness, settings, the log, actors and everything else
/// outside the program. It is cheap to clone.
///
/// On Cloudflare a host belongs to its request, so do not keep it for use in another request.
#[derive(Clone)]
pub struct Host {
    runtime: Rc<dyn Runtime>,
    /// What caused this work: a request's id, and further [lines](super::trace::Line). It is a single string because it is sent with
    /// every message and cloned with every host.
    pub(crate) origin: Option<Rc<str>>,
    /// The state that lets this work read its own writes to the repo. For a request, that is its position on the read replicas. For a
    /// live view's callback, it is the tables that the callback has written to.
    pub(crate) reading: Option<Rc<dyn Any>>,
}

impl Host {
    pub(crate) fn new(runtime: Rc<dyn Runtime>) -> Self {
        Self {
            runtime,
            origin: None,
            reading: None,
        }
    }

    pub(crate) fn runtime(&self) -> &dyn Runtime {
        &*self.runtime
    }

    pub(crate) fn capability<T: ?Sized + 'static>(&self) -> Option<Rc<T>> {
        let mut wanted = None;
        self.runtime.provide(&mut wanted);
        wanted
    }

    /// The current time. On Cloudflare the clock stands still while code runs, and advances only while a request waits.
    pub fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + self.runtime.now()
    }

    /// The time in milliseconds since 1970.
    pub fn unix_millis(&self) -> u64 {
        as_millis_u64(self.runtime.now())
    }

    /// Random bytes. On Cloudflare and on the native server they are fit for secrets. On the memory host, which tests use, they are
    /// repeatable.
    pub fn random<const N: usize>(&self) -> [u8; N] {
        let mut bytes = [0; N];
        self.runtime.fill_random(&mut bytes);
        bytes
    }

    /// Waits, while other requests go on.
    pub async fn sleep(&self, duration: Duration) {
        if !duration.is_zero() {
            self.runtime.sleep(duration).await;
        }
    }

    /// Runs `work`, but drops it and fails with a 504 once `limit` has passed.
    pub async fn timeout<T>(
        &self,
        limit: Duration,
        work: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        self.limit(limit, work).await
    }

    /// Runs `tasks` concurrently, each with its own time `limit`, and returns their results in order. A task that fails or panics does
    /// not affect the others.
    pub async fn side_by_side<T, F: Future<Output = Result<T>>>(
        &self,
        limit: Duration,
        tasks: impl IntoIterator<Item = F>,
    ) -> Vec<Result<T>> {
        join_all(
            tasks
                .into_iter()
                .map(|task| self.limit(limit, unwind::catch_async(task))),
        )
        .await
    }

    /// Runs `work` in the background, without delaying the response, for 29 s at most. If `work` fails or panics, that is logged.
    pub fn spawn(&self, work: impl Future<Output = Result<()>> + 'static) {
        self.spawn_boxed(Box::pin(work));
    }

    fn spawn_boxed(&self, work: LocalBoxFuture<'static, Result<()>>) {
        let host = self.clone();
        let work = self.locale().around(work);
        self.runtime.spawn(Box::pin(async move {
            if let Err(error) = host
                .limit(BACKGROUND_LIMIT, unwind::catch_async(work))
                .await
            {
                host.log(
                    Level::Error,
                    format_args!("Background work failed: {error}"),
                );
            }
        }));
    }

    /// Like [`spawn`](Self::spawn), but `work` starts after `delay`, or as soon as the process is asked to stop. Use it to send off a
    /// batch that has been collected in the meantime.
    ///
    /// The work belongs to no request. The delay counts towards the limit of 29 s. For a longer delay, use an actor's timer.
    pub fn spawn_after(
        &self,
        delay: Duration,
        work: impl AsyncFnOnce(Host) -> Result<()> + 'static,
    ) {
        let host = Self::new(self.runtime.clone());
        host.clone()
            .spawn_boxed_after(delay, Box::pin(async move { work(host).await }));
    }

    fn spawn_boxed_after(self, delay: Duration, work: LocalBoxFuture<'static, Result<()>>) {
        self.clone().spawn(async move {
            if !delay.is_zero() {
                self.runtime.linger(delay).await;
            }
            work.await
        });
    }

    pub(crate) fn with_origin(&self, origin: Option<&str>) -> Self {
        Self {
            runtime: self.runtime.clone(),
            origin: origin.map(Rc::from),
            reading: None,
        }
    }

    /// The application's settings.
    pub fn settings(&self) -> &Settings {
        self.runtime.environment().settings()
    }

    /// Returns the value of this type that all requests of the Worker isolate or the native process share, such as a cache. The first
    /// call creates it with `Default`.
    pub fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        self.runtime.environment().shared()
    }
}

pub(crate) fn as_millis_u64(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}

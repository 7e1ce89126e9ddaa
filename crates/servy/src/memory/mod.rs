//! The in-memory host, which tests and the text interface use in place of the Cloudflare and native hosts.

#[cfg(feature = "sqlite")]
mod actors;
pub(crate) mod clock;
#[cfg(feature = "sqlite")]
mod depth;
pub(crate) mod files;
#[cfg(feature = "sqlite")]
mod metering;
#[cfg(feature = "sqlite")]
mod object;
#[cfg(feature = "sqlite")]
pub(crate) mod passage;
#[cfg(feature = "sqlite")]
mod repo;
mod scheduler;
pub(crate) mod sockets;

#[cfg(feature = "sqlite")]
use crate::cost::{ledger::Ledger, scope::Role, units::Unit};
use crate::crypto::split_mix;
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
#[cfg(feature = "sqlite")]
use crate::host::envelope::Address;
use crate::host::envelope::{Envelope, Reply};
use crate::host::environment::Environment;
use crate::host::runtime::{HttpClient, Messenger, Runtime};
use crate::host::{Host, Level, Settings};
use crate::storage::files::Files;
use crate::{App, Bytes, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use scheduler::Scheduler;
use sockets::Sockets;
use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};
use std::time::Duration;

/// A host that runs an application entirely in memory, for tests. It opens no network sockets, and never really waits.
///
/// Its virtual clock starts at 2026-01-01T00:00:00Z, and jumps ahead whenever every task is asleep. Its random numbers are the same in
/// every run. It keeps its log, for a test to read.
///
/// With the feature `sqlite` it runs actors and the [repo](crate::repo) (the shared database) on databases in memory. Without that feature,
/// a call to an actor fails with a 503.
pub struct MemoryHost(Rc<Memory>);

type LogSink = fn(Level, &str);

struct Memory {
    this: Weak<Memory>,
    #[cfg(feature = "sqlite")]
    actors: Rc<actors::Actors>,
    /// Made when first asked for.
    #[cfg(feature = "sqlite")]
    repo: OnceCell<Rc<repo::MemoryRepo>>,
    files: OnceCell<Rc<dyn Files>>,
    #[cfg(feature = "sqlite")]
    ledger: Rc<Ledger>,
    /// The routes of every application that was deployed, for `servy cost`.
    #[cfg(feature = "sqlite")]
    routes: RefCell<std::collections::BTreeSet<String>>,
    sockets: Sockets,
    internet: RefCell<Option<Rc<App>>>,
    deployment: Deployment,
    scheduler: Rc<Scheduler>,
    random_state: Cell<u64>,
    log: RefCell<Vec<String>>,
    log_sink: Cell<Option<LogSink>>,
}

/// The environment of each deploy, as a list that only grows: a borrowed environment must stay valid for as long as the host lives.
struct Deployment {
    environment: Environment,
    next: OnceCell<Box<Deployment>>,
}

impl Deployment {
    fn latest(&self) -> &Self {
        self.next.get().map_or(self, |next| next.latest())
    }
}

impl MemoryHost {
    /// A host with these settings. It fails if `LOG_LEVEL` is bad.
    pub fn new(settings: Settings) -> Result<Self> {
        let environment = Environment::new(settings, true)?;
        let scheduler = Rc::new(Scheduler::default());
        #[cfg(feature = "sqlite")]
        let ledger = metering::ledger(&scheduler.clock);
        #[cfg(feature = "sqlite")]
        let actors = Rc::new(actors::Actors::new(scheduler.clone(), ledger.clone()));
        #[cfg(feature = "sqlite")]
        let sockets = Sockets::new({
            let actors = actors.clone();
            move || actors.add_modelled_rows(1)
        });
        #[cfg(not(feature = "sqlite"))]
        let sockets = Sockets::new(|| {});
        Ok(Self(Rc::new_cyclic(|this| Memory {
            this: this.clone(),
            #[cfg(feature = "sqlite")]
            actors,
            #[cfg(feature = "sqlite")]
            ledger,
            #[cfg(feature = "sqlite")]
            routes: RefCell::default(),
            #[cfg(feature = "sqlite")]
            repo: OnceCell::new(),
            files: OnceCell::new(),
            sockets,
            internet: RefCell::default(),
            deployment: Deployment {
                environment,
                next: OnceCell::new(),
            },
            scheduler,
            random_state: Cell::new(0),
            log: RefCell::default(),
            log_sink: Cell::new(None),
        })))
    }

    /// Seeds the host's random numbers, to get a different sequence.
    pub fn with_seed(self, seed: u64) -> Self {
        self.0.random_state.set(seed);
        self
    }

    /// Hands log lines to `sink`, and keeps none.
    pub fn with_log_sink(self, sink: fn(Level, &str)) -> Self {
        self.0.log_sink.set(Some(sink));
        self
    }

    /// Fakes the internet: `servers`, a [plug](crate::Plug), answers every [`Host::fetch`]. Without this, every fetch fails.
    pub fn with_internet(self, servers: impl Into<App>) -> Self {
        self.0.internet.replace(Some(Rc::new(servers.into())));
        self
    }

    /// Starts `app` as a deploy does, keeping the stored data.
    pub(crate) fn deploy(&self, app: &App) {
        #[cfg(feature = "sqlite")]
        self.0
            .actors
            .restart(crate::actor::registry::Registry::among(&app.setup.parts).clone());
        #[cfg(feature = "sqlite")]
        self.0.routes.borrow_mut().extend(
            app.routes()
                .map(|(method, pattern)| format!("{method} {pattern}")),
        );
        let latest = self.0.deployment.latest();
        if let Some(environment) = latest.environment.successor() {
            latest.next.get_or_init(|| {
                Box::new(Deployment {
                    environment,
                    next: OnceCell::new(),
                })
            });
        }
        app.install_into(self.0.environment());
        if let Some(crate::setup::OnWake(Some(wake))) = app.setup.parts.get() {
            self.host()
                .spawn(wake(self.host(), self.host().unix_millis()));
        }
    }

    /// The hub of the test's sockets.
    pub(crate) fn hub(&self) -> Rc<crate::socket::hub::Hub> {
        #[cfg(feature = "sqlite")]
        let host = self.0.host_of(Address {
            kind: crate::pubsub::HUB_KIND.into(),
            key: "0".to_owned(),
        });
        #[cfg(not(feature = "sqlite"))]
        let host = self.host();
        self.0.sockets.hub(host)
    }

    /// The depth of the deepest chain of calls between actors so far, as Cloudflare would count it. A request has depth 1, and Cloudflare's
    /// limit is 16.
    #[cfg(feature = "sqlite")]
    pub fn deepest_call(&self) -> u32 {
        self.0.actors.depths.deepest.get()
    }

    /// How many calls between actors would have exceeded Cloudflare's depth limit of 16. On Cloudflare each such call waits for an alarm,
    /// and is then made again.
    #[cfg(feature = "sqlite")]
    pub fn calls_too_deep(&self) -> u64 {
        self.0.actors.depths.too_deep.get()
    }

    pub(crate) fn sockets(&self) -> &Sockets {
        &self.0.sockets
    }

    /// The [`Host`] handle that application code takes.
    pub fn host(&self) -> Host {
        Host::new(self.0.clone())
    }

    /// Runs `work` to its end, with the background work that is due by then.
    ///
    /// # Panics
    /// If `work` waits for something other than this host, such as a socket.
    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        let outcome = self.0.scheduler.block_on(work);
        #[cfg(feature = "sqlite")]
        self.enforce_budgets();
        outcome
    }

    /// Advances the virtual clock by `duration`, and runs the background work that falls due in that time.
    pub fn advance(&self, duration: Duration) {
        self.block_on(self.0.sleep(duration));
    }

    /// How many rows have been written so far, which is what Durable Objects charge for.
    ///
    /// The count covers rows of tables (including Servy's own), changes to the schema, alarms, and large states of sockets. It leaves out
    /// index entries, which Cloudflare and the [cost meter](crate::test::Meter) also count.
    #[cfg(feature = "sqlite")]
    pub fn rows_written(&self) -> u64 {
        self.0.actors.rows_written.get()
    }

    /// How many files are stored. The count includes uploads that are waiting to be saved, which no listing shows.
    pub fn files_stored(&self) -> usize {
        let all = |files: &Rc<dyn Files>| {
            self.block_on(files.list("", "", usize::MAX))
                .map_or(0, |all| all.len())
        };
        self.0.files.get().map_or(0, all)
    }

    /// Advances the clock until every topic has sent the presence changes that it is batching.
    pub(crate) fn settle_presence(&self) {
        #[cfg(feature = "sqlite")]
        while let Some(due) = self.0.actors.next_presence_diff() {
            self.advance(Duration::from_millis(
                due.saturating_sub(self.host().unix_millis()).max(1),
            ));
        }
    }

    /// The lines logged since the last call, each as `level: message`.
    pub fn take_log(&self) -> Vec<String> {
        self.0.log.take()
    }
}

impl Default for MemoryHost {
    fn default() -> Self {
        Self::new(Settings::default()).expect("the defaults are valid")
    }
}

impl Drop for MemoryHost {
    fn drop(&mut self) {
        self.0.scheduler.drop_tasks();
        self.0.sockets.shut_down();
        #[cfg(feature = "sqlite")]
        self.close_ledger();
    }
}

impl Memory {
    fn host(&self) -> Host {
        Host::new(
            self.this
                .upgrade()
                .expect("a method runs only while its Rc lives"),
        )
    }
}

#[cfg(feature = "sqlite")]
impl Memory {
    fn host_of(&self, address: Address) -> Host {
        let memory = self
            .this
            .upgrade()
            .expect("a method runs only while its Rc lives");
        Host::new(Rc::new(object::Object { memory, address }))
    }

    /// `from` is `None` for a request.
    fn send_from(
        &self,
        from: Option<&Address>,
        envelope: Envelope,
    ) -> LocalBoxFuture<'static, Result<Reply>> {
        let host = self.host_of(envelope.to.clone());
        if self
            .actors
            .depths
            .call(from, &envelope.to, host.unix_millis())
        {
            // On Cloudflare a call that is too deep writes two rows: the alarm that resumes it, and the alarm that is restored afterwards.
            self.actors.add_modelled_rows(2);
            self.ledger.charge(Unit::ObjectRequests, 1);
        }
        let deliver = || -> LocalBoxFuture<_> {
            if envelope.to.kind == crate::pubsub::HUB_KIND {
                Box::pin(std::future::ready(
                    self.sockets.hub(host).deliver(&envelope),
                ))
            } else {
                self.actors.send(host, envelope)
            }
        };
        let reply = self.ledger.enter(self.ledger.pass_on(Role::Actor), deliver);
        self.ledger.call(Some(Unit::ObjectRequests), reply)
    }
}

impl Messenger for Memory {
    #[cfg(feature = "sqlite")]
    fn list_actors(
        &self,
        after: Option<&Address>,
        limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(std::future::ready(Ok(self.actors.list(after, limit))))
    }

    #[cfg(feature = "sqlite")]
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        self.send_from(None, envelope)
    }

    #[cfg(not(feature = "sqlite"))]
    fn send(&self, _: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        let reason = "There is no store here: this build runs in memory, without SQLite. Ask a server instead.";
        Box::pin(async move {
            Err(crate::Error::new(
                crate::StatusCode::SERVICE_UNAVAILABLE,
                reason,
            ))
        })
    }
}

impl HttpClient for Memory {
    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        let servers = self.internet.borrow().clone();
        let host = self.host();
        let response = Box::pin(async move {
            let servers = servers.ok_or_else(|| {
                crate::host::fetch::bad_gateway(&"the memory host has no network")
            })?;
            let response = servers.respond(host, request.with_body(body)).await;
            #[cfg(feature = "web-fetch")]
            let response = crate::host::decoding::decoded(response);
            Ok(response)
        });
        // What the other servers do is not on the application's bill.
        #[cfg(feature = "sqlite")]
        let response = self.ledger.call(
            Some(Unit::Fetches),
            self.ledger.within(Rc::default(), response),
        );
        response
    }

    fn decodes_responses(&self) -> bool {
        cfg!(feature = "web-fetch")
    }
}

impl Runtime for Memory {
    fn environment(&self) -> &Environment {
        &self.deployment.latest().environment
    }

    fn now(&self) -> Duration {
        self.scheduler.clock.now()
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        let mut state = self.random_state.get();
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&split_mix(&mut state).to_le_bytes()[..chunk.len()]);
        }
        self.random_state.set(state);
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.scheduler.clock.sleep(duration)
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        #[cfg(feature = "sqlite")]
        let work = self
            .ledger
            .within(self.ledger.pass_on(Role::Background), work);
        self.scheduler.spawn(work);
    }

    fn provide(&self, wanted: &mut dyn Any) {
        #[cfg(feature = "sqlite")]
        if let Some(wanted) =
            wanted.downcast_mut::<Option<Rc<dyn crate::repo::database::SharedDatabase>>>()
        {
            let time_limit = self.environment().sql_time_limit();
            let open = || {
                Rc::new(repo::MemoryRepo::new(
                    &self.scheduler.clock.for_sql(),
                    time_limit,
                    self.ledger.clone(),
                ))
            };
            *wanted = Some(self.repo.get_or_init(open).clone());
        }
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn Files>>>() {
            let clock = self.scheduler.clock.clone();
            let open = || Rc::new(files::MemoryFiles::new(move || clock.unix_millis())) as _;
            let files = self.files.get_or_init(open).clone();
            #[cfg(feature = "sqlite")]
            let files = Rc::new(passage::FilesThrough {
                passage: self.ledger.clone(),
                files,
            });
            *wanted = Some(files);
        }
    }

    #[cfg(feature = "sqlite")]
    fn note(&self, activity: Activity) {
        self.ledger.note(activity);
    }

    fn write_log(&self, level: Level, line: &str) {
        match self.log_sink.get() {
            Some(sink) => sink(level, line),
            None => self.log.borrow_mut().push(line.to_owned()),
        }
    }
}

//! The server's life: start, hand connections to the workers, stop.

use crate::Build;
use crate::actors::{self, Actors};
use crate::admission::Admission;
use crate::options::Options;
use crate::signals::StopSignals;
use crate::worker::{Job, Worker};
use servy::adapter::Environment;
use servy::host::Level;
use servy::{Error, Result, Settings};
use std::io::{self, ErrorKind, IsTerminal};
use std::sync::{Arc, OnceLock};
use std::{num::NonZero, time::Duration, time::Instant};
use tokio::net::{TcpListener, TcpSocket};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

/// Longer than background work may take.
const STOP_LIMIT: Duration = Duration::from_secs(35);
const WARN_EVERY: Duration = Duration::from_secs(60);
const BACKLOG: u32 = 4096;

pub(crate) struct Shared {
    pub(crate) options: Options,
    pub(crate) environment: Environment,
    /// Connections and background work, which a graceful stop waits for.
    pub(crate) work: TaskTracker,
    pub(crate) stopping: CancellationToken,
    pub(crate) actors: Actors,
    workers: OnceLock<Vec<Worker>>,
}

impl Shared {
    pub(crate) fn workers(&self) -> &[Worker] {
        self.workers.wait()
    }

    pub(crate) fn log(self: &Arc<Self>, level: Level, message: &str) {
        crate::runtime::host(self).log(level, message);
    }
}

pub(crate) fn serve(build: Build, options: Options, settings: Settings) -> Result<()> {
    let environment = Environment::new(settings, io::stderr().is_terminal())?;
    let app = build(environment.settings())?;
    if options.routes {
        app.routes().for_each(|(method, pattern)| println!("{:<7} {pattern}", method.as_str()));
        return Ok(());
    }
    environment.adopt(&app);
    let registry = servy::adapter::actors(&app).clone();
    let mut executor = tokio::runtime::Builder::new_current_thread();
    executor.enable_all().max_blocking_threads(actors::THREADS).thread_name("servy-actor");
    executor.thread_keep_alive(Duration::from_secs(3600));
    let executor = executor.build()?;
    let outcome = executor.block_on(async {
        let mut signals = StopSignals::listen()?;
        let listener = listen(&options).await?;
        let admission = Admission::new(options.max_connections);
        let actors = Actors::open(registry, &options.data_dir)?;
        let (work, stopping, workers) = Default::default();
        let shared = Arc::new(Shared { options, environment, work, stopping, actors, workers });
        if let Err(error) = shared.actors.keep_private() {
            let folder = shared.options.data_dir.display();
            shared.log(
                Level::Warn,
                &format!("Other users may be able to look into the data folder {folder}: {error}"),
            );
        }
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let workers = (0..cores)
            .map(|number| Worker::start(number, build, shared.clone()))
            .collect::<Result<Vec<_>>>()?;
        shared.workers.get_or_init(|| workers);
        println!("Listening on http://{}", listener.local_addr()?);

        tokio::select! {
            () = accept(listener, admission, &shared) => {}
            () = actors::keep_time(&shared) => {}
            () = signals.next() => {}
        }
        stop(&shared, signals).await.map(|()| shared.actors.close_all())
    });
    // An actor that is stuck must not hold up a stop that was forced.
    executor.shutdown_background();
    outcome
}

async fn listen(Options { host, port, .. }: &Options) -> Result<TcpListener> {
    let bind = async {
        let mut addresses = tokio::net::lookup_host((host.trim_matches(['[', ']']), *port)).await?;
        let address = addresses.next().ok_or(io::Error::from(ErrorKind::AddrNotAvailable))?;
        let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
        // On Windows this would let a second server take the port.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        socket.listen(BACKLOG)
    };
    bind.await.map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => Error::internal(format_args!(
            "port {port} on {host} is already in use. Stop the program that has it, or choose another with --port."
        )),
        _ => Error::internal(format_args!("cannot listen on HOST {host}, PORT {port}: {error}")),
    })
}

/// Deals connections out in turn: left to race for them, one worker tends to take most.
async fn accept(listener: TcpListener, admission: Admission, shared: &Arc<Shared>) {
    let mut warned_at = None::<Instant>;
    for worker in shared.workers().iter().cycle() {
        let assigned = listener.accept().await.and_then(|(stream, _)| {
            if let Some(place) = admission.admit() {
                return stream.into_std().map(|stream| worker.assign(Job::Connection(stream, place), shared));
            }
            admission.refuse(stream);
            if warned_at.is_none_or(|at| at.elapsed() > WARN_EVERY) {
                warned_at = Some(Instant::now());
                let most = admission.most;
                shared.log(
                    Level::Warn,
                    &format!("Connections are refused, since {most} are open (MAX_CONNECTIONS)"),
                );
            }
            Ok(())
        });
        if let Err(error) = assigned {
            // Most often there are no file descriptors left, until some connection ends.
            shared.log(Level::Warn, &format!("Cannot accept a connection: {error}"));
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

async fn stop(shared: &Arc<Shared>, mut signals: StopSignals) -> Result<()> {
    shared.log(Level::Info, "Stopping once the requests in flight are answered");
    shared.stopping.cancel();
    shared.work.close();
    tokio::select! {
        () = shared.work.wait() => Ok(()),
        () = tokio::time::sleep(STOP_LIMIT) => Err(Error::internal("stopped with work unfinished after 35 s")),
        () = signals.next() => Err(Error::internal("stopped at once by a second signal")),
    }
}

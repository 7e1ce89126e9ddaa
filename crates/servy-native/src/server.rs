//! The server's life: start, hand connections to the workers, stop.

use crate::console;
use crate::engine::{self, Engine};
use crate::http::HttpConfig;
use crate::open_files::OpenFiles;
use crate::options::Options;
use crate::signals::StopSignals;
use crate::tcp::ConnectionLimiter;
use crate::threads::{Job, Threads};
use crate::worker::Build;
use servy::adapter::{self, Environment};
use servy::host::Level;
use servy::{App, Error, Host, Result, Settings};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};
use tokio::net::{TcpListener, TcpSocket};

const WARN_EVERY: Duration = Duration::from_secs(60);
const BACKLOG: u32 = 4096;

pub(crate) fn serve(build: Build, options: Options, settings: Settings) -> Result<()> {
    let environment = Environment::new(settings, io::stderr().is_terminal())?;
    let app = adapter::start(build, &environment)?;
    if options.routes {
        // `println!` would panic when the reader, such as `head`, has had enough.
        for (method, pattern) in app.routes() {
            writeln!(io::stdout(), "{:<7} {pattern}", method.as_str())?;
        }
        return Ok(());
    }
    if options.openapi {
        let document = adapter::openapi(&app)?;
        if document["paths"]
            .as_object()
            .is_none_or(|paths| paths.is_empty())
        {
            eprintln!(
                "warning: the document is empty. It lists typed routes, unless a plug that is no servy::Wrapper holds them."
            );
        }
        writeln!(io::stdout(), "{document:#}")?;
        return Ok(());
    }
    if options.console {
        return engine::block_on(obey(build, options, environment, &app));
    }
    engine::block_on(run(build, options, environment, &app))
}

/// Carries out one order of `servy run` or `servy sql`. If no server is running, this process opens the data itself, but runs no timers, so
/// that a look at the data does not start the jobs that are due.
async fn obey(build: Build, options: Options, environment: Environment, app: &App) -> Result<()> {
    let order = io::read_to_string(io::stdin())?;
    let print = |answer: String| println!("\n{}{answer}", console::ANSWER);
    if let Some(answer) = console::ask_server(&options.data_dir, &order)? {
        print(answer);
        return Ok(());
    }
    let open_files = OpenFiles::unbounded();
    let engine = start(build, options, environment, app, open_files).await?;
    print(console::carry_out(&engine.native.process.threads, order).await?);
    engine.stop().await
}

async fn run(build: Build, options: Options, environment: Environment, app: &App) -> Result<()> {
    let mut signals = StopSignals::listen()?;
    let listener = listen(&options).await?;
    let limiter = ConnectionLimiter::new(options.max_connections);
    let open_files = limiter.open_files.clone();
    let engine = start(build, options, environment, app, open_files).await?;
    let native = &engine.native;
    let host = engine.native.actors.host();
    crate::tracing::send_to_log(native.clone());
    println!("Listening on http://{}", listener.local_addr()?);

    tokio::select! {
        () = accept(listener, limiter, &native.process.threads, &host) => {}
        () = native.actors.run_timers() => {}
        () = console::take_orders(&engine) => {}
        () = signals.next() => {}
    }
    host.log(
        Level::Info,
        "Stopping once the requests in flight are answered",
    );
    tokio::select! {
        outcome = engine.stop() => outcome,
        () = signals.next() => Err(Error::internal("stopped at once by a second signal")),
    }
}

async fn start(
    build: Build,
    options: Options,
    environment: Environment,
    app: &App,
    open_files: OpenFiles,
) -> Result<Engine> {
    let http_config = HttpConfig {
        client_timeout: options.client_timeout,
        trusted_proxies: options.trusted_proxies,
    };
    Engine::start(
        build,
        app,
        environment,
        &options.data_dir,
        http_config,
        open_files,
    )
    .await
}

async fn listen(Options { host, port, .. }: &Options) -> Result<TcpListener> {
    // With socket activation, systemd keeps the listening socket open while the server restarts, and new connections wait in it.
    if let Some(inherited) = listenfd::ListenFd::from_env().take_tcp_listener(0)? {
        inherited.set_nonblocking(true)?;
        return Ok(TcpListener::from_std(inherited)?);
    }
    let bind = async {
        let mut addresses = tokio::net::lookup_host((host.trim_matches(['[', ']']), *port)).await?;
        let address = addresses
            .next()
            .ok_or(io::Error::from(ErrorKind::AddrNotAvailable))?;
        let socket = if address.is_ipv4() {
            TcpSocket::new_v4()?
        } else {
            TcpSocket::new_v6()?
        };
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

/// Assigns connections to the threads round-robin. If the threads raced to accept, one thread would tend to take most connections.
async fn accept(listener: TcpListener, limiter: ConnectionLimiter, threads: &Threads, host: &Host) {
    let mut warned_at = None::<Instant>;
    for thread in (0..usize::MAX).cycle() {
        let assigned = match (listener.accept().await, limiter.admit()) {
            (Ok((stream, _)), Some(permit)) => stream
                .into_std()
                .map(|stream| threads.assign(thread, Job::Connection(stream, permit))),
            (Ok((stream, _)), None) => {
                if warned_at.is_none_or(|at| at.elapsed() > WARN_EVERY) {
                    warned_at = Some(Instant::now());
                    let max_connections = limiter.max_connections;
                    host.log(
                        Level::Warn,
                        format_args!(
                            "Connections are refused, since the server has room for {max_connections}, or fewer while files \
                             are in transfer (MAX_CONNECTIONS, ulimit -n)"
                        ),
                    );
                }
                limiter.refuse(stream).await;
                Ok(())
            }
            (Err(error), _) => Err(error),
        };
        if let Err(error) = assigned {
            // Most often there are no file descriptors left, until some connection ends.
            host.log(
                Level::Warn,
                format_args!("Cannot accept a connection: {error}"),
            );
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

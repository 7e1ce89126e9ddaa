//! The application as a tower service, inside another server.

use crate::engine::{self, Engine};
use crate::open_files::OpenFiles;
use crate::service_request::{ResponseBody, ServiceRequest};
use crate::threads::{Job, Threads};
use futures_util::future::BoxFuture;
use http::{Extensions, Request, Response, StatusCode};
use http_body_util::BodyExt;
use servy::adapter::{self, Environment};
use servy::{App, Bytes, Error, Result, Settings};
use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Once};
use std::task::{Context, Poll};
use tokio::sync::{oneshot, watch};
use tokio_util::sync::{CancellationToken, DropGuard};

/// A Servy application as a `tower::Service` over the `http` crate's types. Use it to mount the application in axum or in any other server
/// on hyper 1.
///
/// The application runs on threads of its own, together with its actors, jobs and WebSockets. So the service is `Send` although handlers
/// need not be. Clones of the service share one running application. The outer server remains responsible for signals, for limits on
/// connections, and for the `tracing` subscriber.
#[derive(Clone)]
pub struct Service {
    running: Arc<Running>,
    find_peer: fn(&Extensions) -> Option<IpAddr>,
}

struct Running {
    threads: Threads,
    turn: AtomicUsize,
    stop: CancellationToken,
    _stops_when_dropped: DropGuard,
    outcome: watch::Receiver<Option<Result<()>>>,
}

impl Service {
    /// Starts the application that `build` makes, with its data in `data_dir`. This call blocks until the migrations have run. Of the
    /// native server's own options, `TRUSTED_PROXIES` and `CLIENT_TIMEOUT` apply, and are read from `settings`.
    pub fn start(
        build: fn(&Settings) -> Result<App>,
        settings: Settings,
        data_dir: impl Into<PathBuf>,
    ) -> Result<Self> {
        static QUIETED: Once = Once::new();
        QUIETED.call_once(adapter::quiet_caught_panics);
        let http_config = crate::options::http_config_from(&settings)?;
        let data_dir = data_dir.into();
        let stop = CancellationToken::new();
        let (report, started) = std::sync::mpsc::channel();
        let (end, outcome) = watch::channel(None);
        let stopped = stop.clone().cancelled_owned();
        std::thread::Builder::new()
            .name("servy".to_owned())
            .spawn(move || {
                let outcome = engine::block_on(async {
                    let environment = Environment::new(settings, io::stderr().is_terminal())?;
                    let app = adapter::start(build, &environment)?;
                    let engine = Engine::start(
                        build,
                        &app,
                        environment,
                        &data_dir,
                        http_config,
                        OpenFiles::unbounded(),
                    )
                    .await?;
                    _ = report.send(Ok(engine.native.process.threads.clone()));
                    tokio::select! {
                        () = engine.native.actors.run_timers() => {}
                        () = crate::console::take_orders(&engine) => {}
                        () = stopped => {}
                    }
                    engine.stop().await
                });
                _ = outcome
                    .as_ref()
                    .map_err(|error| report.send(Err(error.clone())));
                end.send_replace(Some(outcome));
            })?;
        let threads = started
            .recv()
            .unwrap_or_else(|_| Err(Error::internal("the application panicked as it started")))?;
        let _stops_when_dropped = stop.clone().drop_guard();
        let running = Running {
            threads,
            turn: AtomicUsize::new(0),
            stop,
            _stops_when_dropped,
            outcome,
        };
        Ok(Self {
            running: Arc::new(running),
            find_peer: |_| None,
        })
    }

    /// Tells the service how to find the peer's IP address in a request's extensions, for example in axum's `ConnectInfo`. Without the
    /// address, no proxy is trusted, and all clients share one rate limit.
    pub fn with_peer(self, find_peer: fn(&Extensions) -> Option<IpAddr>) -> Self {
        Self { find_peer, ..self }
    }

    /// Stops the application: ends event streams and WebSockets, and waits up to 35 s for the work under way. Later requests get a 503.
    /// Dropping the last clone of the service also stops the application, but does not wait for it.
    pub async fn stop(&self) -> Result<()> {
        self.running.stop.cancel();
        self.running
            .outcome
            .clone()
            .wait_for(Option::is_some)
            .await?
            .clone()
            .unwrap_or(Ok(()))
    }
}

impl<B> tower_service::Service<Request<B>> for Service
where
    B: hyper::body::Body<Data = Bytes, Error: Into<Box<dyn std::error::Error + Send + Sync>>>
        + Send
        + 'static,
{
    type Response = Response<ResponseBody>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let Running {
            threads,
            turn,
            stop,
            ..
        } = &*self.running;
        let (reply, response) = oneshot::channel();
        if !stop.is_cancelled() {
            let peer = (self.find_peer)(request.extensions());
            let service_request = ServiceRequest {
                peer,
                request: request.map(|body| body.map_err(Into::into).boxed_unsync()),
                reply,
            };
            threads.assign(
                turn.fetch_add(1, Relaxed),
                Job::Request(Box::new(service_request)),
            );
        }
        // tower's `oneshot` drops the service before the response arrives, so the request and its response keep the application running.
        let running = self.running.clone();
        Box::pin(async move {
            let mut response = response.await.unwrap_or_else(|_| {
                let mut refusal =
                    Response::new(ResponseBody::whole("The application has stopped.".into()));
                *refusal.status_mut() = StatusCode::SERVICE_UNAVAILABLE;
                refusal
            });
            response.body_mut().keep(running);
            Ok(response)
        })
    }
}

//! A thread with its own executor and its own copy of the application.

use crate::http::{HttpConfig, Server};
use crate::runtime::Native;
use crate::sockets::Sockets;
use crate::threads::{Job, JobReceiver};
use servy::{App, Error, Host, Result, Settings};
use std::rc::Rc;

pub(crate) type Build = fn(&Settings) -> Result<App>;

/// Returns once the thread has built its application.
pub(crate) fn start(
    number: usize,
    job_receiver: JobReceiver,
    build: Build,
    native: Native,
    http_config: HttpConfig,
) -> Result<()> {
    let (report, started) = std::sync::mpsc::channel();
    let executor = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    std::thread::Builder::new()
        .name("servy-worker".to_owned())
        .spawn(move || {
            let app = servy::adapter::start(build, &native.process.environment);
            _ = report.send(app.as_ref().map(|_| ()).map_err(Error::clone));
            let Ok(app) = app else { return };
            let lifetime = native.process.lifetime.clone();
            let host = native.into_host();
            let sockets = Sockets::new(number, host.clone(), lifetime.clone());
            let server = Server::new(app, host.clone(), sockets.clone(), http_config, lifetime);
            tokio::task::LocalSet::new().block_on(
                &executor,
                serve(job_receiver, host, sockets, Rc::new(server)),
            );
        })?;
    started
        .recv()
        .unwrap_or_else(|_| Err(Error::internal("the application panicked as it started")))
}

async fn serve(
    mut job_receiver: JobReceiver,
    host: Host,
    sockets: Rc<Sockets>,
    server: Rc<Server>,
) {
    while let Some((job, token)) = job_receiver.recv().await {
        match job {
            Job::Quit => break,
            Job::Effects(effects) => effects.into_iter().for_each(|effect| effect(&host)),
            Job::Deliver(envelope, topic) => _ = topic.send(sockets.hub.deliver(&envelope)),
            Job::Request(service_request) => {
                let server = server.clone();
                tokio::task::spawn_local(async move {
                    crate::http::serve_service_request(&server, *service_request).await;
                    drop(token);
                });
            }
            Job::Connection(stream, permit) => {
                let server = server.clone();
                tokio::task::spawn_local(async move {
                    // An error here is the client's doing: a reset, a time limit or a malformed request.
                    _ = crate::http::serve(&server, stream, permit).await;
                    drop(token);
                });
            }
        }
    }
}

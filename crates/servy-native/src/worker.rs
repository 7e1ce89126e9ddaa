//! A thread with its own executor and its own copy of the application.

use crate::admission::Place;
use crate::known_headers::KnownHeaders;
use crate::server::Shared;
use crate::websocket::Outboxes;
use crate::{Build, connection};
use servy::adapter::{Effect, Envelope, Hub, Reply};
use servy::{App, Error, Host, Result};
use std::{cell::RefCell, net::TcpStream, rc::Rc, sync::Arc};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;
use tokio_util::task::task_tracker::TaskTrackerToken;

/// The token makes a graceful stop wait for the job.
type Arrival = (Job, TaskTrackerToken);

pub(crate) enum Job {
    Connection(TcpStream, Place),
    /// What an actor has left to be done after its commit.
    Effects(Vec<Effect>),
    /// A topic's broadcasts, for this thread's sockets.
    Deliver(Envelope, oneshot::Sender<Result<Reply>>),
}

pub(crate) struct Worker(UnboundedSender<Arrival>);

/// What the connections of one thread share.
pub(crate) struct Local {
    pub(crate) app: App,
    pub(crate) host: Host,
    pub(crate) hub: Rc<Hub>,
    pub(crate) outboxes: Outboxes,
    pub(crate) known_headers: RefCell<KnownHeaders>,
    pub(crate) shared: Arc<Shared>,
}

impl Worker {
    /// Returns once the thread has built its application.
    pub(crate) fn start(number: usize, build: Build, shared: Arc<Shared>) -> Result<Self> {
        let (sender, arrivals) = unbounded_channel();
        let (report, started) = std::sync::mpsc::channel();
        let executor = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        std::thread::Builder::new().name("servy-worker".to_owned()).spawn(move || {
            let app = build(shared.environment.settings());
            _ = report.send(app.as_ref().map(|_| ()).map_err(Error::clone));
            if let Ok(app) = app {
                let host = crate::runtime::host(&shared);
                let outboxes = Outboxes::default();
                let hub = Hub::new(number.to_string(), host.clone(), outboxes.clone());
                let local =
                    Rc::new(Local { app, host, hub, outboxes, known_headers: RefCell::default(), shared });
                tokio::task::LocalSet::new().block_on(&executor, serve_arrivals(local, arrivals));
            }
        })?;
        started.recv().unwrap_or_else(|_| Err(Error::internal("the application panicked as it started")))?;
        Ok(Self(sender))
    }

    pub(crate) fn assign(&self, job: Job, shared: &Shared) {
        _ = self.0.send((job, shared.work.token()));
    }
}

async fn serve_arrivals(local: Rc<Local>, mut arrivals: UnboundedReceiver<Arrival>) {
    while let Some((job, token)) = arrivals.recv().await {
        match job {
            Job::Effects(effects) => effects.into_iter().for_each(|effect| effect(&local.host)),
            Job::Deliver(envelope, topic) => _ = topic.send(local.hub.deliver(&envelope)),
            Job::Connection(stream, place) => {
                let local = local.clone();
                tokio::task::spawn_local(async move {
                    // An error here is the client's doing: a reset, a time limit or a malformed request.
                    _ = connection::serve(local, stream, place).await;
                    drop(token);
                });
            }
        }
    }
}

//! Mail through the server that `SMTP_URL` names.
//!
//! This module uses lettre's connection directly, because lettre's transport abandons a message as soon as one recipient is refused.

mod mime;
mod server;
mod transaction;

use crate::lock::lock;
use futures_util::future::LocalBoxFuture;
use lettre::transport::smtp::client::AsyncSmtpConnection;
use server::Server;
use servy::adapter::{HostTransport, Undelivered};
use servy::mail::Message;
use servy::{Error, Result};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// A connection that has been idle for longer is not reused, since the network may have dropped it silently.
const MAX_IDLE: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub(crate) struct Smtp {
    server: Arc<Server>,
    /// Servers limit how often a client may log in, so a run of mails shares its connections.
    idle: Arc<Mutex<Vec<Idle>>>,
}

struct Idle {
    connection: AsyncSmtpConnection,
    since: Instant,
}

impl Smtp {
    /// It connects only when there is mail. The error does not quote the URL, which may hold a password.
    pub(crate) fn new(url: &str) -> Result<Self> {
        let server = Server::parse(url).ok_or_else(|| {
            Error::internal(
                "The setting SMTP_URL must be like smtp://user:password@host:587, or smtps://…",
            )
        })?;
        Ok(Self {
            server: Arc::new(server),
            idle: Arc::default(),
        })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Idle>> {
        let mut idle = lock(&self.idle);
        idle.retain(|idle| idle.since.elapsed() < MAX_IDLE);
        idle
    }

    async fn connection(&self) -> Result<AsyncSmtpConnection> {
        let idle = self.idle().pop();
        if let Some(Idle { mut connection, .. }) = idle
            && connection.test_connected().await
        {
            return Ok(connection);
        }
        self.server.connect().await.map_err(transaction::classify)
    }
}

impl HostTransport for Smtp {
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<Vec<Undelivered>>> {
        Box::pin(async {
            let mut connection = self.connection().await?;
            let sent = transaction::send(&mut connection, message).await;
            if sent.as_ref().is_ok_and(Vec::is_empty) {
                let since = Instant::now();
                self.idle().push(Idle { connection, since });
            }
            sent
        })
    }
}

//! One client's connection.

use super::{exchange, server::Server};
use crate::tcp::{ConnectionPermit, Socket};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use std::{convert::Infallible, pin::pin};

pub(crate) async fn serve(
    server: &Server,
    stream: std::net::TcpStream,
    permit: ConnectionPermit,
) -> servy::Result<()> {
    stream.set_nodelay(true)?;
    let peer = stream.peer_addr()?.ip();
    let idle_timeout = server.http_config.client_timeout;
    let socket = Socket::new(
        tokio::net::TcpStream::from_std(stream)?,
        idle_timeout,
        permit,
    );
    let service = service_fn(|request| async {
        Ok::<_, Infallible>(exchange::answer(server, Some(peer), true, request).await)
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(idle_timeout)
        // A client may close its side once it has asked, and a handler is never dropped half-way.
        .half_close(true)
        .serve_connection(TokioIo::new(socket), service)
        .with_upgrades();

    let mut connection = pin!(connection);
    let stopping = server.stopping.child_token();
    tokio::select! {
        biased;
        outcome = connection.as_mut() => return Ok(outcome?),
        () = stopping.cancelled() => connection.as_mut().graceful_shutdown(),
    }
    Ok(connection.await?)
}

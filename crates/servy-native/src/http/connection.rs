//! One client's connection.

use super::{exchange, server::Server};
use crate::tcp::asker::{ASKER, Asker};
use crate::tcp::{ConnectionPermit, Socket};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use std::time::Duration;
use std::{cell::Cell, convert::Infallible, pin::pin, rc::Rc};

/// How long a stop waits for the first request on a new connection. Clients retry a request when an idle connection closes, but not when a
/// new connection does.
const FIRST_REQUEST_GRACE: Duration = Duration::from_secs(1);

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
    let asker = Rc::new(Asker {
        peer: socket.peer(),
        is_safe: Cell::new(None),
    });
    let service = service_fn(|request: http::Request<_>| async {
        asker.is_safe.set(Some(request.method().is_safe()));
        Ok::<_, Infallible>(exchange::answer(server, Some(peer), true, request).await)
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(idle_timeout)
        // A client may close its side once it has sent its request, and a handler must never be dropped half-way.
        .half_close(true)
        .serve_connection(TokioIo::new(socket), service)
        .with_upgrades();

    let stopping = async {
        server.lifetime.stopping.child_token().cancelled().await;
        if asker.is_safe.get().is_none() {
            tokio::time::sleep(FIRST_REQUEST_GRACE).await;
        }
    };
    let life = async {
        let mut connection = pin!(connection);
        tokio::select! {
            biased;
            outcome = connection.as_mut() => return outcome,
            () = stopping => connection.as_mut().graceful_shutdown(),
        }
        tokio::select! {
            biased;
            outcome = connection.as_mut() => return outcome,
            () = server.lifetime.cut_off.cancelled() => asker.peer.cut_off(),
        }
        connection.await
    };
    Ok(ASKER.scope(asker.clone(), life).await?)
}

//! WebSockets. Each request thread is one hub, which holds the sockets whose connections it accepted.

mod outbox;

use crate::lifetime::Lifetime;
use crate::tcp::Socket;
use crate::threads::{Job, Threads};
use futures_util::{FutureExt, SinkExt, StreamExt};
use hyper::upgrade::{OnUpgrade, Parts};
use hyper_util::rt::TokioIo;
use outbox::{Outbox, Outboxes};
use servy::adapter::{Envelope, Frame, Hub, MAX_MESSAGE_BYTES, Reply, TOO_BIG_REASON, close};
use servy::{Error, Host, Response, Result};
use std::{rc::Rc, time::Duration};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::oneshot;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{self, Message, handshake::derive_accept_key};

/// A client that is silent for this long is pinged, and dropped if it stays silent as long again.
const PING_INTERVAL: Duration = Duration::from_secs(45);

/// One thread's sockets.
pub(crate) struct Sockets {
    pub(crate) hub: Rc<Hub>,
    host: Host,
    outboxes: Outboxes,
    lifetime: Lifetime,
}

impl Sockets {
    pub(crate) fn new(thread: usize, host: Host, lifetime: Lifetime) -> Rc<Self> {
        let outboxes = Outboxes::default();
        Rc::new(Self {
            hub: Hub::new(thread.to_string(), host.clone(), outboxes.clone()),
            host,
            outboxes,
            lifetime,
        })
    }

    /// Completes the handshake in `response`, and serves the socket once that has been sent.
    pub(crate) fn accept(
        self: &Rc<Self>,
        response: &mut Response,
        key: &[u8],
        upgrade: OnUpgrade,
        state: String,
    ) {
        let headers = response.headers_mut();
        headers.set("connection", "Upgrade");
        headers.set("upgrade", "websocket");
        headers.set("sec-websocket-accept", derive_accept_key(key));
        let sockets = self.clone();
        // An error here is the client's doing.
        self.lifetime
            .work
            .spawn_local(async move { _ = serve(&sockets, upgrade, state).await });
    }
}

/// A hub's key is its thread's number. If that thread no longer exists, another thread's hub answers in its place.
pub(crate) fn send_to_hub(
    threads: &Threads,
    envelope: Envelope,
) -> oneshot::Receiver<Result<Reply>> {
    let (sender, reply) = oneshot::channel();
    threads.assign(
        envelope.to.key.parse().unwrap_or(0),
        Job::Deliver(envelope, sender),
    );
    reply
}

async fn serve(sockets: &Sockets, upgrade: OnUpgrade, state: String) -> Result<()> {
    // The upgraded connection is unwrapped to free hyper's buffer, and gets small buffers of its own, since most sockets are idle.
    match upgrade.await?.downcast::<TokioIo<Socket>>() {
        Ok(Parts { io, read_buf, .. }) => {
            let early = read_buf.to_vec();
            drop(read_buf);
            serve_on(sockets, io.into_inner(), early, state).await
        }
        Err(of_another_server) => {
            Box::pin(serve_on(
                sockets,
                TokioIo::new(of_another_server),
                Vec::new(),
                state,
            ))
            .await
        }
    }
}

async fn serve_on(
    sockets: &Sockets,
    io: impl AsyncRead + AsyncWrite + Unpin,
    early: Vec<u8>,
    state: String,
) -> Result<()> {
    let config = WebSocketConfig::default()
        .read_buffer_size(1024)
        .write_buffer_size(16 << 10);
    let config = config
        .max_message_size(Some(MAX_MESSAGE_BYTES))
        .max_frame_size(Some(MAX_MESSAGE_BYTES));
    let mut stream =
        WebSocketStream::from_partially_read(io, early, Role::Server, Some(config)).await;

    let id = format!("{:032x}", u128::from_le_bytes(sockets.host.random()));
    let outbox = Rc::new(Outbox::default());
    sockets
        .outboxes
        .0
        .borrow_mut()
        .insert(id.clone(), outbox.clone());
    sockets.hub.open(&id, &state);
    drop(state);
    let outcome = tokio::select! {
        outcome = run_socket_loop(sockets, &id, &outbox, &mut stream) => outcome,
        () = outbox.is_overrun.notified() => Err(Error::bad_request("too far behind")),
    };
    sockets.outboxes.0.borrow_mut().remove(&id);
    // A write fails once the client has gone, which may be before all of the client's messages have been read. Those are still delivered.
    while outcome.is_err()
        && sockets.hub.has_socket(&id)
        && let Some(Some(Ok(message))) = tokio::task::unconstrained(stream.next()).now_or_never()
    {
        forward_to_hub(sockets, &id, message);
    }
    sockets.hub.closed(&id);
    outcome?;
    // Boxed, or the future of every idle socket would be large enough to hold this one.
    Box::pin(async {
        _ = stream.flush().await;
        Ok(tokio::io::AsyncWriteExt::shutdown(stream.get_mut()).await?)
    })
    .await
}

fn forward_to_hub(sockets: &Sockets, id: &str, message: Message) {
    let frame = match message {
        Message::Text(text) => Frame::Text(text.to_string().into()),
        Message::Binary(bytes) => Frame::Binary(bytes.into()),
        _ => return,
    };
    sockets.hub.receive(id, frame);
}

async fn run_socket_loop(
    sockets: &Sockets,
    id: &str,
    outbox: &Outbox,
    stream: &mut WebSocketStream<impl AsyncRead + AsyncWrite + Unpin>,
) -> Result<()> {
    let stopping = sockets.lifetime.stopping.child_token();
    let mut checks =
        tokio::time::interval_at(tokio::time::Instant::now() + PING_INTERVAL, PING_INTERVAL);
    let mut silences = 0;
    loop {
        tokio::select! {
            biased;
            () = outbox.has_messages.notified() => {
                for message in outbox.messages.take() {
                    let length = message.len();
                    let is_last = message.is_close();
                    stream.feed(message).await?;
                    outbox.bytes.set(outbox.bytes.get() - length);
                    if is_last {
                        return Ok(());
                    }
                }
                stream.flush().await?;
            }
            () = stopping.cancelled() => outbox.close(close::GOING_AWAY, "The server is stopping."),
            message = stream.next() => {
                silences = 0;
                match message {
                    None | Some(Ok(Message::Close(_))) => return Ok(()),
                    Some(Ok(message)) => forward_to_hub(sockets, id, message),
                    Some(Err(tungstenite::Error::Capacity(_))) => outbox.close(close::TOO_BIG, TOO_BIG_REASON),
                    Some(Err(error)) => return Err(error.into()),
                }
            }
            _ = checks.tick() => {
                silences += 1;
                match silences {
                    1 => {}
                    2 => outbox.post(Message::Ping(Default::default())),
                    _ => return Ok(()),
                }
            }
        }
    }
}

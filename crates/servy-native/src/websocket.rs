//! WebSockets. Each request thread is one hub, which holds the sockets whose connections it accepted.

use crate::socket::Socket;
use crate::worker::Local;
use futures_util::{FutureExt, SinkExt, StreamExt};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use servy::adapter::{Frame, MAX_MESSAGE_BYTES, MAX_UNSENT_BYTES, TOO_BIG_REASON, Wire, close};
use servy::{Error, Response, Result};
use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::{rc::Rc, time::Duration};
use tokio::sync::Notify;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::{CloseFrame, Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{self, Message, handshake::derive_accept_key};

/// A client that is silent for this long is pinged, and dropped if it stays silent as long again.
const QUIET: Duration = Duration::from_secs(45);

#[derive(Clone, Default)]
pub(crate) struct Outboxes(Rc<RefCell<HashMap<String, Rc<Outbox>>>>);

#[derive(Default)]
struct Outbox {
    messages: RefCell<VecDeque<Message>>,
    bytes: Cell<usize>,
    has_messages: Notify,
    is_overrun: Notify,
}

impl Outbox {
    fn post(&self, message: Message) {
        self.bytes.set(self.bytes.get() + message.len());
        self.messages.borrow_mut().push_back(message);
        self.has_messages.notify_one();
    }

    fn close(&self, code: u16, reason: &str) {
        self.post(Message::Close(Some(CloseFrame { code: code.into(), reason: reason.into() })));
    }
}

impl Wire for Outboxes {
    fn send(&self, socket: &str, frame: Frame) -> bool {
        let outboxes = self.0.borrow();
        let Some(outbox) = outboxes.get(socket) else { return true };
        let is_keeping_up = outbox.bytes.get() < MAX_UNSENT_BYTES;
        if is_keeping_up {
            outbox.post(match frame {
                Frame::Text(text) => Message::text(text.into_owned()),
                Frame::Binary(bytes) => Message::binary(bytes),
            })
        } else {
            outbox.is_overrun.notify_one()
        }
        is_keeping_up
    }

    fn close(&self, socket: &str, code: u16, reason: &str) {
        self.0.borrow_mut().remove(socket).inspect(|outbox| outbox.close(code, reason));
    }
}

/// Completes the handshake in `response`, and serves the socket once that has been sent.
pub(crate) fn accept(
    local: &Rc<Local>,
    response: &mut Response,
    key: &[u8],
    upgrade: OnUpgrade,
    state: String,
) {
    let headers = response.headers_mut();
    headers.set("connection", "Upgrade");
    headers.set("upgrade", "websocket");
    headers.set("sec-websocket-accept", derive_accept_key(key));
    // An error here is the client's doing.
    local.shared.work.spawn_local({
        let local = local.clone();
        async move { _ = serve(&local, upgrade, state).await }
    });
}

async fn serve(local: &Local, upgrade: OnUpgrade, state: String) -> Result<()> {
    // Taken apart to let go of hyper's buffer, and given small ones of its own: most sockets idle.
    let parts = upgrade.await?.downcast::<TokioIo<Socket>>().map_err(|_| Error::internal("not a Socket"))?;
    let config = WebSocketConfig::default().read_buffer_size(1024).write_buffer_size(16 << 10);
    let config = config.max_message_size(Some(MAX_MESSAGE_BYTES)).max_frame_size(Some(MAX_MESSAGE_BYTES));
    let early = parts.read_buf.to_vec();
    drop(parts.read_buf);
    let mut stream =
        WebSocketStream::from_partially_read(parts.io.into_inner(), early, Role::Server, Some(config)).await;

    let (id, outbox) =
        (format!("{:032x}", u128::from_le_bytes(local.host.random())), Rc::new(Outbox::default()));
    local.outboxes.0.borrow_mut().insert(id.clone(), outbox.clone());
    local.hub.open(&id, &state);
    drop(state);
    let outcome = tokio::select! {
        outcome = converse(local, &id, &outbox, &mut stream) => outcome,
        () = outbox.is_overrun.notified() => Err(Error::bad_request("too far behind")),
    };
    local.outboxes.0.borrow_mut().remove(&id);
    // A write fails once the client has gone, which may be before all that it said has been read.
    while outcome.is_err()
        && local.hub.has_socket(&id)
        && let Some(Some(Ok(message))) = tokio::task::unconstrained(stream.next()).now_or_never()
    {
        pass_on(local, &id, message);
    }
    local.hub.closed(&id);
    outcome?;
    // Boxed, or every idle socket would carry the room for it.
    Box::pin(async {
        _ = stream.flush().await;
        Ok(tokio::io::AsyncWriteExt::shutdown(stream.get_mut()).await?)
    })
    .await
}

fn pass_on(local: &Local, id: &str, message: Message) {
    let frame = match message {
        Message::Text(text) => Frame::Text(text.to_string().into()),
        Message::Binary(bytes) => Frame::Binary(bytes.into()),
        _ => return,
    };
    local.hub.receive(id, frame);
}

async fn converse(
    local: &Local,
    id: &str,
    outbox: &Outbox,
    stream: &mut WebSocketStream<Socket>,
) -> Result<()> {
    let stopping = local.shared.stopping.child_token();
    let mut checks = tokio::time::interval_at(tokio::time::Instant::now() + QUIET, QUIET);
    let mut silences = 0;
    loop {
        tokio::select! {
            biased;
            () = outbox.has_messages.notified() => {
                for message in outbox.messages.take() {
                    let (length, is_last) = (message.len(), message.is_close());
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
                    Some(Ok(message)) => pass_on(local, id, message),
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

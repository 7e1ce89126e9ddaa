use super::Fault;
use super::hubs::{BROKEN, Incoming, SocketId};
use super::trace::Weight;
use super::world::World;
use crate::socket::Frame;
use futures_channel::mpsc::UnboundedReceiver;
use futures_util::StreamExt;
use futures_util::future::{Either, select};
use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Poll, Waker};
use std::time::Duration;

/// How long the server may take to notice that a socket has broken.
const MAX_UNNOTICED_MS: u64 = 5000;

/// A WebSocket to the application, from [`Visitor::connect`](super::Visitor::connect). It can break at any time, and dropping it closes it.
pub struct Socket {
    world: Rc<World>,
    id: SocketId,
    incoming: RefCell<UnboundedReceiver<Incoming>>,
    close_code: Cell<Option<u16>>,
    /// The waker of the task that waits for a message.
    listener: Cell<Option<Waker>>,
    binary: RefCell<Vec<Vec<u8>>>,
}

impl Socket {
    pub(super) fn open(world: &Rc<World>, state: &str) -> Self {
        let (id, incoming) = world.open_socket(state);
        Self {
            world: world.clone(),
            id,
            incoming: incoming.into(),
            close_code: Cell::new(None),
            listener: Cell::new(None),
            binary: RefCell::default(),
        }
    }

    /// Sends a message, and returns when the server has it or the socket has broken.
    pub async fn send(&self, text: &str) {
        self.world.record(Weight::Call, || format!("sends {text}"));
        self.send_frame(Frame::Text(text.to_owned().into())).await;
    }

    /// Like [`send`](Self::send), with bytes.
    pub async fn send_binary(&self, bytes: &[u8]) {
        self.world
            .record(Weight::Call, || format!("sends {bytes:?}"));
        self.send_frame(Frame::Binary(bytes.to_vec())).await;
    }

    pub(super) async fn send_frame(&self, frame: Frame<'static>) {
        self.world.delay().await;
        if self.survives() {
            self.world.receive_from(&self.id, frame);
        }
    }

    /// Waits for the next text message. Returns `None` if none arrives within `patience`, or if the socket has closed.
    pub async fn receive(&self, patience: Duration) -> Option<String> {
        let text = match select(pin!(self.next_text()), self.world.clock.sleep(patience)).await {
            Either::Left((text, _)) => text?,
            Either::Right(_) => return None,
        };
        self.world.record(Weight::Call, || format!("gets {text}"));
        Some(text)
    }

    /// The binary messages that [`receive`](Self::receive) has skipped since this method was last called.
    pub fn received_binary(&self) -> Vec<Vec<u8>> {
        self.binary.take()
    }

    /// The socket's close code, once the client has noticed that it is closed. The code is 1006 if the connection broke.
    pub fn close_code(&self) -> Option<u16> {
        self.close_code.get()
    }

    /// Cancel safe: dropping the future loses no message.
    pub(super) async fn next_text(&self) -> Option<String> {
        loop {
            let next = poll_fn(|cx| {
                if self.close_code.get().is_some() {
                    return Poll::Ready(None);
                }
                self.listener.set(Some(cx.waker().clone()));
                self.incoming.borrow_mut().poll_next_unpin(cx)
            });
            match next.await {
                Some(Incoming::Frame(_)) if !self.survives() => return None,
                Some(Incoming::Frame(Frame::Text(text))) => return Some(text.into_owned()),
                Some(Incoming::Frame(Frame::Binary(bytes))) => self.binary.borrow_mut().push(bytes),
                Some(Incoming::Close(code)) => break self.note_close(code),
                None => break self.note_close(BROKEN),
            }
        }
        None
    }

    fn note_close(&self, code: u16) {
        if self.close_code.get().is_none() {
            self.close_code.set(Some(code));
            self.world.record(Weight::Call, || {
                format!("finds its socket closed, with {code}")
            });
        }
    }

    /// Gives the socket a chance to break, and returns whether it is still open.
    fn survives(&self) -> bool {
        if self.close_code.get().is_some() {
            return false;
        }
        let Some(strike) = self.world.strike(Fault::DroppedSocket) else {
            return true;
        };
        self.world.record(Weight::Fault, || {
            "the socket breaks, and a message is lost with it".to_owned()
        });
        self.close_after(
            Duration::from_millis(strike.choose("unnoticed", MAX_UNNOTICED_MS)),
            BROKEN,
        );
        false
    }

    /// Closes the client's end now, and the server's after `delay`.
    pub(super) fn close_after(&self, delay: Duration, code: u16) {
        if self.close_code.get().is_some() {
            return;
        }
        self.close_code.set(Some(code));
        self.listener.take().inspect(Waker::wake_by_ref);
        let world = self.world.clone();
        let id = self.id.clone();
        self.world.executor.spawn(None, async move {
            world.clock.sleep(delay).await;
            world.delay().await;
            world.socket_has_closed(&id);
        });
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.close_after(Duration::ZERO, 1000);
    }
}

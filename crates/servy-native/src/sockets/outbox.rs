//! What waits to be written to each socket.

use servy::adapter::{Frame, MAX_UNSENT_BYTES, SocketTransport};
use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use tokio::sync::Notify;
use tokio_tungstenite::tungstenite::{Message, protocol::CloseFrame};

#[derive(Clone, Default)]
pub(super) struct Outboxes(pub(super) Rc<RefCell<HashMap<String, Rc<Outbox>>>>);

#[derive(Default)]
pub(super) struct Outbox {
    pub(super) messages: RefCell<VecDeque<Message>>,
    pub(super) bytes: Cell<usize>,
    pub(super) has_messages: Notify,
    pub(super) is_overrun: Notify,
}

impl Outbox {
    pub(super) fn post(&self, message: Message) {
        self.bytes.set(self.bytes.get() + message.len());
        self.messages.borrow_mut().push_back(message);
        self.has_messages.notify_one();
    }

    pub(super) fn close(&self, code: u16, reason: &str) {
        self.post(Message::Close(Some(CloseFrame {
            code: code.into(),
            reason: reason.into(),
        })));
    }
}

impl SocketTransport for Outboxes {
    fn send(&self, socket: &str, frame: Frame) -> bool {
        let outboxes = self.0.borrow();
        let Some(outbox) = outboxes.get(socket) else {
            return true;
        };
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
        self.0
            .borrow_mut()
            .remove(socket)
            .inspect(|outbox| outbox.close(code, reason));
    }
}

//! The memory host's one hub, which hibernates when it is told to.

use crate::Host;
use crate::socket::hub::{Hub, SocketTransport};
use crate::socket::{Frame, MAX_ATTACHED_BYTES};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Default)]
pub(crate) struct Sockets {
    hub: RefCell<Option<Rc<Hub>>>,
    pub(crate) ends: Ends,
}

#[derive(Clone, Default)]
pub(crate) struct Ends(
    pub(crate) Rc<RefCell<BTreeMap<String, ClientEnd>>>,
    Rc<Cell<u64>>,
);

/// The client's end of a socket.
#[derive(Default)]
pub(crate) struct ClientEnd {
    pub(crate) received: Vec<String>,
    pub(crate) received_binary: Vec<Vec<u8>>,
    pub(crate) close_code: Option<u16>,
    saved: Option<String>,
}

impl Sockets {
    pub(crate) fn hub(&self, host: Host) -> Rc<Hub> {
        let wake = || {
            let hub = Hub::new("0".to_owned(), host, self.ends.clone());
            let ends = self.ends.0.borrow();
            let open = ends.iter().filter(|(_, end)| end.close_code.is_none());
            let saved: Vec<_> = open
                .filter_map(|(id, end)| Some((id.clone(), end.saved.clone()?)))
                .collect();
            drop(ends);
            saved.iter().for_each(|(id, state)| hub.restore(id, state));
            hub
        };
        self.hub.borrow_mut().get_or_insert_with(wake).clone()
    }

    /// As at the edge, not while a timer or async work is pending.
    pub(crate) fn hibernate(&self) {
        self.hub
            .borrow_mut()
            .take_if(|hub| !hub.has_background_tasks());
    }

    pub(super) fn shut_down(&self) {
        self.hub.take();
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.hub.borrow().as_ref().is_some_and(|hub| hub.is_busy())
    }
}

impl Ends {
    #[cfg(feature = "sqlite")]
    pub(super) fn rows_written(&self) -> u64 {
        self.1.get()
    }

    fn change(&self, socket: &str, change: impl FnOnce(&mut ClientEnd)) {
        self.0
            .borrow_mut()
            .get_mut(socket)
            .filter(|end| end.close_code.is_none())
            .map(change);
    }
}

impl SocketTransport for Ends {
    fn send(&self, socket: &str, frame: Frame) -> bool {
        self.change(socket, |end| match frame {
            Frame::Text(text) => end.received.push(text.into_owned()),
            Frame::Binary(bytes) => end.received_binary.push(bytes),
        });
        true
    }

    fn close(&self, socket: &str, code: u16, _: &str) {
        self.change(socket, |end| end.close_code = Some(code));
    }

    fn save(&self, socket: &str, state: &dyn Fn() -> String) {
        self.change(socket, |end| {
            let state = state();
            let is_a_row = state.len() > MAX_ATTACHED_BYTES && end.saved.as_ref() != Some(&state);
            self.1.set(self.1.get() + u64::from(is_a_row));
            end.saved = Some(state);
        });
    }
}

//! The memory host's one hub, which hibernates when it is told to.

use crate::Host;
use crate::socket::hub::{Hub, SocketTransport};
use crate::socket::{Frame, MAX_ATTACHED_BYTES};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) struct Sockets {
    hub: RefCell<Option<Rc<Hub>>>,
    pub(crate) ends: Ends,
}

#[derive(Clone)]
pub(crate) struct Ends {
    pub(crate) by_id: Rc<RefCell<BTreeMap<String, ClientEnd>>>,
    /// Called when a state is stored that is too large to attach to its socket, and so costs a row.
    on_row_written: Rc<dyn Fn()>,
}

/// The client's end of a socket.
#[derive(Default)]
pub(crate) struct ClientEnd {
    pub(crate) received: Vec<String>,
    pub(crate) received_binary: Vec<Vec<u8>>,
    pub(crate) close_code: Option<u16>,
    saved: Option<String>,
}

impl Sockets {
    pub(super) fn new(on_row_written: impl Fn() + 'static) -> Self {
        Self {
            hub: RefCell::default(),
            ends: Ends {
                by_id: Rc::default(),
                on_row_written: Rc::new(on_row_written),
            },
        }
    }

    pub(crate) fn hub(&self, host: Host) -> Rc<Hub> {
        let wake = || {
            let hub = Hub::new("0".to_owned(), host, self.ends.clone());
            let ends = self.ends.by_id.borrow();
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

    /// Drops the hub's memory. As on Cloudflare, that does not happen while a timer or async work is pending.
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
    fn change(&self, socket: &str, change: impl FnOnce(&mut ClientEnd)) {
        self.by_id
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
            if state.len() > MAX_ATTACHED_BYTES && end.saved.as_ref() != Some(&state) {
                (self.on_row_written)();
            }
            end.saved = Some(state);
        });
    }
}

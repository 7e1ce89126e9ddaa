//! The simulated objects that hold sockets (hubs). A hub that hibernates keeps its sockets, and a hub that dies loses them.

use super::Fault;
use super::dice::Purpose;
use super::processes::{Kind, Process};
use super::trace::Weight;
use super::world::World;
use crate::pubsub::HUB_KIND;
use crate::socket::Frame;
use crate::socket::hub::{Hub, SocketTransport};
use futures_channel::mpsc::{self, UnboundedReceiver, UnboundedSender};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A quiet site has only one hub, but the bugs worth finding need more than one.
const HUBS: u64 = 2;

/// The code that a client reports for a socket that broke.
pub(super) const BROKEN: u16 = 1006;

#[derive(Default)]
pub(super) struct Hubs(RefCell<BTreeMap<String, Rc<Place>>>);

struct Place {
    process: Rc<Process>,
    ends: Ends,
    /// `None` while it hibernates.
    hub: RefCell<Option<Rc<Hub>>>,
    used_at: Cell<u64>,
}

/// The server's ends of a hub's sockets, by their ids.
#[derive(Clone, Default)]
struct Ends(Rc<RefCell<BTreeMap<String, End>>>);

struct End {
    to_client: UnboundedSender<Incoming>,
    saved: Option<String>,
}

/// What a client receives. If the stream of these ends without a `Close`, the socket has broken.
pub(super) enum Incoming {
    Frame(Frame<'static>),
    Close(u16),
}

/// Names one socket.
#[derive(Clone)]
pub(super) struct SocketId {
    hub: String,
    id: String,
}

impl SocketTransport for Ends {
    fn send(&self, socket: &str, frame: Frame) -> bool {
        let frame = match frame {
            Frame::Text(text) => Frame::Text(text.into_owned().into()),
            Frame::Binary(bytes) => Frame::Binary(bytes),
        };
        if let Some(end) = self.0.borrow().get(socket) {
            _ = end.to_client.unbounded_send(Incoming::Frame(frame));
        }
        true
    }

    fn close(&self, socket: &str, code: u16, _: &str) {
        if let Some(end) = self.0.borrow_mut().remove(socket) {
            _ = end.to_client.unbounded_send(Incoming::Close(code));
        }
    }

    fn save(&self, socket: &str, state: &dyn Fn() -> String) {
        if let Some(end) = self.0.borrow_mut().get_mut(socket) {
            end.saved = Some(state());
        }
    }
}

impl Hubs {
    pub(super) fn close_those_of_the_dead(&self) {
        let is_dead = |_: &String, place: &mut Rc<Place>| !place.process.is_alive.get();
        let dead: Vec<_> = self.0.borrow_mut().extract_if(.., is_dead).collect();
        for (_, place) in dead {
            place.ends.0.take();
        }
    }

    pub(super) fn shut_down(&self) {
        self.0.take();
    }

    fn has(&self, socket: &SocketId) -> bool {
        let places = self.0.borrow();
        let place = places.get(&socket.hub);
        place.is_some_and(|place| place.ends.0.borrow().contains_key(&socket.id))
    }
}

impl World {
    fn place(self: &Rc<Self>, key: &str) -> Rc<Place> {
        let known = self.hubs.0.borrow().get(key).cloned();
        known.unwrap_or_else(|| {
            let place = Rc::new(Place {
                process: self.start_process(format!("{HUB_KIND}/{key}"), Kind::Object),
                ends: Ends::default(),
                hub: RefCell::default(),
                used_at: Cell::new(0),
            });
            self.hubs
                .0
                .borrow_mut()
                .insert(key.to_owned(), place.clone());
            place
        })
    }

    /// Wakes the hub for an event.
    pub(super) fn hub(self: &Rc<Self>, key: &str) -> Rc<Hub> {
        let place = self.place(key);
        let used_at = place.used_at.replace(self.clock.unix_millis());
        let awake = place.hub.borrow().clone();
        if let Some(hub) = awake {
            if self
                .strike_idle(Fault::SocketEviction, &place.process, used_at)
                .is_none()
            {
                return hub;
            }
            self.record(Weight::Fault, || {
                format!("{} hibernates, with its sockets", place.process.name)
            });
        }
        let hub = Hub::new(key.to_owned(), place.process.host(self), place.ends.clone());
        let ends = place.ends.0.borrow();
        let saved: Vec<_> = ends
            .iter()
            .filter_map(|(id, end)| Some((id.clone(), end.saved.clone()?)))
            .collect();
        drop(ends);
        saved.iter().for_each(|(id, state)| hub.restore(id, state));
        place.hub.replace(Some(hub.clone()));
        hub
    }

    /// Opens a socket on a random hub. `state` is the socket's state, which the upgrade response carried.
    pub(super) fn open_socket(
        self: &Rc<Self>,
        state: &str,
    ) -> (SocketId, UnboundedReceiver<Incoming>) {
        let roll = self.executor.roll(Purpose::Randomness);
        let socket = SocketId {
            hub: (roll % HUBS).to_string(),
            id: format!("{roll:016x}"),
        };
        let hub = self.hub(&socket.hub);
        let (to_client, incoming) = mpsc::unbounded();
        let end = End {
            to_client,
            saved: None,
        };
        self.place(&socket.hub)
            .ends
            .0
            .borrow_mut()
            .insert(socket.id.clone(), end);
        hub.open(&socket.id, state);
        (socket, incoming)
    }

    pub(super) fn receive_from(self: &Rc<Self>, socket: &SocketId, frame: Frame<'static>) {
        if self.hubs.has(socket) {
            self.hub(&socket.hub).receive(&socket.id, frame);
        }
    }

    /// The server finds that the client has gone.
    pub(super) fn socket_has_closed(self: &Rc<Self>, socket: &SocketId) {
        if self.hubs.has(socket) {
            self.hub(&socket.hub).closed(&socket.id);
            self.place(&socket.hub)
                .ends
                .0
                .borrow_mut()
                .remove(&socket.id);
        }
    }
}

//! The hub, or socket actor, which holds the server's end of sockets: the methods that a host calls, and the transport that a host must
//! provide.

#![allow(missing_docs)]

use super::connection::Connection;
use super::listeners::Listeners;
use super::shared_reads::SharedReads;
use super::{Frame, Input, MAX_MESSAGE_BYTES, Protocols, State, close};
use crate::host::Level;
use crate::host::envelope::{Envelope, Reply};
use crate::host::runtime::HIBERNATES_AFTER_MS;
use crate::pubsub::topic::{Change, MISSED_MESSAGE, Missed, Publish, RESYNC_MESSAGE, RecentIds};
use crate::{Host, Result};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

/// How a hub sends on, closes and stores its sockets. Each host implements it.
pub trait SocketTransport {
    /// Sends a frame. Returns `false` if the client is too far behind in reading.
    fn send(&self, socket: &str, frame: Frame) -> bool;
    fn close(&self, socket: &str, code: u16, reason: &str);
    /// Stores the state for [`Hub::restore`], on a host that hibernates.
    fn save(&self, _socket: &str, _state: &dyn Fn() -> String) {}
}

pub struct Hub {
    pub(super) key: String,
    pub(super) host: Host,
    pub(super) transport: Box<dyn SocketTransport>,
    pub(super) connections: RefCell<HashMap<Rc<str>, Rc<Connection>>>,
    pub(super) topics: RefCell<HashMap<String, Listeners>>,
    pub(super) reads: SharedReads,
    delivered: RefCell<RecentIds>,
    woke_at: u64,
    /// How many sockets, open or closed, have inputs that are being handled.
    pub(super) working: Cell<usize>,
}

impl Hub {
    pub fn new(key: String, host: Host, transport: impl SocketTransport + 'static) -> Rc<Self> {
        Rc::new(Self {
            key,
            woke_at: host.unix_millis(),
            host,
            transport: Box::new(transport),
            connections: Default::default(),
            topics: Default::default(),
            reads: Default::default(),
            delivered: Default::default(),
            working: Default::default(),
        })
    }

    /// Adds a socket that the host has accepted. `state` is the state that the upgrade response carried.
    pub fn open(self: &Rc<Self>, socket: &str, state: &str) {
        if let Some(connection) = self.add(socket, state) {
            connection.push(self, Input::Opened);
        }
    }

    /// Restores a socket after hibernation, unless the hub has that socket already.
    pub fn restore(&self, socket: &str, state: &str) {
        if self.has_socket(socket) {
            return;
        }
        let Some(connection) = self.add(socket, state) else {
            return;
        };
        for (topic, presence) in connection
            .state
            .borrow()
            .iter()
            .flat_map(|state| &state.topics)
        {
            let mut topics = self.topics.borrow_mut();
            let listeners = topics.entry(topic.clone()).or_default();
            listeners
                .sockets
                .insert(connection.id.clone(), presence.clone());
            listeners.is_subscribed = true;
        }
    }

    fn add(&self, socket: &str, state: &str) -> Option<Rc<Connection>> {
        let state: Option<State> = crate::from_json(state).ok();
        let protocol = state.as_ref().and_then(|state| {
            self.host
                .runtime()
                .environment()
                .part::<Protocols>()?
                .find(&state.protocol)
        });
        let Some((state, protocol)) = state.zip(protocol) else {
            self.transport.close(
                socket,
                close::TRY_LATER,
                "The site has changed. Connect again.",
            );
            return None;
        };
        let connection = Rc::new(Connection::new(socket.into(), protocol, state));
        self.connections
            .borrow_mut()
            .insert(connection.id.clone(), connection.clone());
        Some(connection)
    }

    pub fn receive(self: &Rc<Self>, socket: &str, frame: Frame<'static>) {
        let Some(connection) = self.connection(socket) else {
            return;
        };
        if frame.len() > MAX_MESSAGE_BYTES {
            self.drop_socket(socket, close::TOO_BIG, super::TOO_BIG_REASON);
        } else if connection.may_send(self.host.unix_millis()) {
            connection.push(self, Input::ClientFrame(frame));
        } else {
            self.drop_socket(socket, close::POLICY, "Too many messages.");
        }
    }

    /// Tells the hub that the socket has closed, for whatever reason.
    pub fn closed(self: &Rc<Self>, socket: &str) {
        let connection = self.connections.borrow_mut().remove(socket);
        connection.inspect(|connection| connection.end(self));
    }

    /// Handles a message from a topic: broadcasts, a notice of a missed broadcast, or a resync's question about who is present.
    pub fn deliver(self: &Rc<Self>, envelope: &Envelope) -> Result<Reply> {
        // A host that has fewer threads than before also gets the messages for hubs that no longer exist.
        let is_mine = envelope.to.key == self.key;
        if envelope.name == RESYNC_MESSAGE {
            let present = self.local_presences(&envelope.json).filter(|_| is_mine);
            return Ok(Reply::new(serde_json::to_string(&present)?, false));
        }
        if envelope.name == MISSED_MESSAGE {
            let missed: Missed = crate::from_json(&envelope.json)?;
            if is_mine && self.may_have_listened(&missed) {
                self.drop_listeners(&missed.topic);
            }
            return Ok(Reply::default());
        }
        let publish: Publish = crate::from_json(&envelope.json)?;
        if is_mine && !self.delivered.borrow_mut().insert(publish.id) {
            return Ok(Reply::default());
        }
        if let Some(first) = publish.broadcasts.first().filter(|_| is_mine)
            && (self.may_repeat(&publish) || self.is_overtaken(&first.topic, &publish))
        {
            self.drop_listeners(&first.topic);
            return Ok(Reply::default());
        }
        let now = self.host.unix_millis();
        for mut broadcast in publish.broadcasts {
            broadcast.arrived_at_tick = self.reads.tick();
            let broadcast = Rc::new(broadcast);
            let sockets = self
                .topics
                .borrow()
                .get(&broadcast.topic)
                .filter(|_| is_mine)
                .map(Listeners::audience);
            let Some(sockets) = sockets else {
                // The listeners vanished without unsubscribing, as after a deploy or a crash.
                self.tell(
                    &envelope.to.key,
                    &broadcast.topic,
                    vec![Change::Clear, Change::Forget],
                );
                break;
            };
            let listeners = sockets
                .iter()
                .filter(|socket| broadcast.except.as_deref() != Some(socket));
            listeners
                .filter_map(|socket| self.connection(socket))
                .for_each(|connection| connection.handle_broadcast(self, &broadcast, now));
        }
        Ok(Reply::default())
    }

    /// Closes the sockets that may have missed a broadcast, so that their clients connect again and catch up.
    fn drop_listeners(self: &Rc<Self>, topic: &str) {
        let topics = self.topics.borrow();
        let listeners = topics.get(topic);
        let sockets = Vec::from_iter(
            listeners
                .into_iter()
                .flat_map(|it| it.sockets.keys().cloned()),
        );
        drop(topics);
        for socket in sockets {
            self.drop_socket(
                &socket,
                close::TRY_LATER,
                "A message was lost. Connect again.",
            );
        }
    }

    /// Whether `publish` is so old that the hub may have delivered it, hibernated, and forgotten its id.
    fn may_repeat(&self, publish: &Publish) -> bool {
        publish
            .sent_at
            .is_some_and(|sent_at| sent_at + HIBERNATES_AFTER_MS <= self.woke_at)
    }

    /// Whether any socket is in the middle of handling an input, so that dropping the hub would lose work.
    pub fn is_busy(&self) -> bool {
        self.working.get() > 0
    }

    /// Whether a timer or async work is pending. If so, the hub must stay in memory.
    pub fn has_background_tasks(&self) -> bool {
        self.connections
            .borrow()
            .values()
            .any(|connection| !connection.background_tasks.borrow().is_empty())
    }

    pub fn has_socket(&self, socket: &str) -> bool {
        self.connections.borrow().contains_key(socket)
    }

    fn connection(&self, socket: &str) -> Option<Rc<Connection>> {
        self.connections.borrow().get(socket).cloned()
    }

    pub(super) fn send(self: &Rc<Self>, socket: &str, frame: Frame) {
        if !self.transport.send(socket, frame) {
            self.drop_socket(socket, close::TRY_LATER, "Too far behind in reading.");
        }
    }

    pub fn drop_socket(self: &Rc<Self>, socket: &str, code: u16, reason: &str) {
        if self.has_socket(socket) {
            self.host.log(
                Level::Info,
                format_args!("A socket is closed with {code}: {reason}"),
            );
            self.transport.close(socket, code, reason);
            self.closed(socket);
        }
    }
}

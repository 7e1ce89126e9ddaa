use super::{Browser, Client, requests};
use crate::memory::sockets::ClientEnd;
use crate::socket::{Frame, hub::Hub};
use crate::{Request, Response};
use std::{rc::Rc, time::Duration};

/// A WebSocket to the application, from [`Browser::connect`]. Dropping it closes it.
///
/// The socket actor, which holds the server's end of the socket, hibernates after every step. So a passing test also shows that nothing
/// depends on that actor's memory.
pub struct TestSocket<'a> {
    client: &'a Client,
    id: String,
    /// The pattern of the socket's route, under which the cost meter charges its messages.
    #[cfg(feature = "sqlite")]
    route: String,
}

impl<'a> Browser<'a> {
    /// Opens a WebSocket, with the browser's cookies. If the application refuses, the error is its response.
    pub fn connect(&self, target: &str) -> Result<TestSocket<'a>, Box<Response>> {
        self.connect_with(Request::get(target))
    }

    /// Like [`connect`](Self::connect), for a request with headers of its own.
    pub fn connect_with(&self, request: Request) -> Result<TestSocket<'a>, Box<Response>> {
        let request = self.cookies.add_to(requests::upgrade(request));
        let mut response = self.client.send(request);
        let Some(state) = response.socket.take() else {
            return Err(Box::new(response));
        };
        let socket = TestSocket {
            client: self.client,
            id: crate::crypto::hex(&self.client.memory.host().random::<8>()),
            #[cfg(feature = "sqlite")]
            route: self.client.memory.ledger().last_route.take(),
        };
        self.client
            .memory
            .sockets()
            .ends
            .by_id
            .borrow_mut()
            .insert(socket.id.clone(), ClientEnd::default());
        socket.step(0, |hub| hub.open(&socket.id, &state));
        Ok(socket)
    }
}

impl TestSocket<'_> {
    /// Sends a message, and waits until it has been handled.
    pub fn send(&self, text: &str) {
        self.step(1, |hub| {
            hub.receive(&self.id, Frame::Text(text.to_owned().into()))
        });
    }

    /// Like [`send`](Self::send), with bytes.
    pub fn send_binary(&self, bytes: &[u8]) {
        self.step(1, |hub| {
            hub.receive(&self.id, Frame::Binary(bytes.to_vec()))
        });
    }

    /// Sends messages and closes the socket with no pause between, as a tab that is being closed does.
    pub fn send_and_close(self, messages: &[&str]) {
        self.step(messages.len(), |hub| {
            messages
                .iter()
                .for_each(|text| hub.receive(&self.id, Frame::Text((*text).to_owned().into())));
            hub.closed(&self.id);
            self.end(|end| end.close_code = end.close_code.or(Some(1000)));
        });
    }

    /// The text messages that have arrived since the last call.
    ///
    /// A topic with many sockets batches its changes to presence for up to a second. This method lets that time pass first.
    pub fn received(&self) -> Vec<String> {
        self.client.memory.settle_presence();
        self.end(|end| std::mem::take(&mut end.received))
    }

    /// The binary messages that have come since the last call.
    pub fn received_binary(&self) -> Vec<Vec<u8>> {
        self.end(|end| std::mem::take(&mut end.received_binary))
    }

    /// The code with which the server closed the socket, if it has.
    pub fn close_code(&self) -> Option<u16> {
        self.end(|end| end.close_code)
    }

    fn end<T>(&self, read: impl FnOnce(&mut ClientEnd) -> T) -> T {
        read(
            self.client
                .memory
                .sockets()
                .ends
                .by_id
                .borrow_mut()
                .entry(self.id.clone())
                .or_default(),
        )
    }

    /// Runs one event on the hub until it is handled. `messages` is how many messages the client sends in it, for the cost meter.
    #[cfg_attr(not(feature = "sqlite"), allow(unused_variables))]
    fn step(&self, messages: usize, step: impl FnOnce(&Rc<Hub>)) {
        let memory = &self.client.memory;
        let work = async { step(&memory.hub()) };
        #[cfg(feature = "sqlite")]
        let work = memory.as_socket_event(&self.route, messages, work);
        memory.block_on(work);
        while memory.sockets().is_busy() {
            memory.advance(Duration::from_millis(10));
        }
        memory.sockets().hibernate();
    }
}

impl Drop for TestSocket<'_> {
    fn drop(&mut self) {
        self.step(0, |hub| hub.closed(&self.id));
        self.client
            .memory
            .sockets()
            .ends
            .by_id
            .borrow_mut()
            .remove(&self.id);
    }
}

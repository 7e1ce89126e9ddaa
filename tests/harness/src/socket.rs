//! A WebSocket client.

use std::{net::TcpStream, time::Duration};
use tungstenite::Message;

pub struct WebSocket(tungstenite::WebSocket<TcpStream>);

impl WebSocket {
    pub fn open(port: u16, target: &str) -> Self {
        let stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        Self(
            tungstenite::client(format!("ws://127.0.0.1:{port}{target}"), stream)
                .unwrap()
                .0,
        )
    }

    pub fn send(&mut self, text: &str) {
        self.0.send(Message::text(text)).unwrap();
    }

    pub fn send_binary(&mut self, bytes: &[u8]) {
        self.0.send(Message::binary(bytes.to_vec())).unwrap();
    }

    /// The next message, whether text or bytes.
    pub fn receive(&mut self) -> Vec<u8> {
        let message = self.0.read().unwrap();
        assert!(message.is_text() || message.is_binary(), "{message:?}");
        message.into_data().into()
    }

    /// Of the next message, which must be the server's close.
    pub fn close_code(mut self) -> u16 {
        match self.0.read().unwrap() {
            Message::Close(Some(frame)) => frame.code.into(),
            other => panic!("{other:?}"),
        }
    }

    /// All in one write, and without waiting for the server's close.
    pub fn send_and_close(mut self, messages: &[&str]) {
        messages
            .iter()
            .for_each(|text| self.0.write(Message::text(*text)).unwrap());
        self.0.close(None).unwrap();
    }
}

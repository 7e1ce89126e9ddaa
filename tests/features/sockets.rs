//! Channels on every host. Phoenix's own client has tests of its own.

use crate::subject::Subject;
use serde_json::{Value, json};
use servy::test::TestSocket;
use servy_harness::{Ask, Host, WebSocket};
use std::collections::VecDeque;

on_every_host!(channels, a_topic_outlasts_its_memory_and_then_goes);

pub enum Client<'a> {
    Memory(TestSocket<'a>, VecDeque<Vec<u8>>),
    Real(Box<WebSocket>),
}

impl<'a> Client<'a> {
    pub fn open(subject: &'a Subject, target: &str) -> Self {
        match subject {
            Subject::Memory(client) => {
                Self::Memory(client.browser().connect(target).unwrap(), VecDeque::new())
            }
            Subject::Real(_, server) => Self::Real(server.socket(target).into()),
        }
    }

    pub fn join(subject: &'a Subject, topic: &str, params: Value) -> Self {
        let mut client = Self::open(subject, "/socket/websocket");
        client.push(topic, "phx_join", params);
        client
    }

    /// Waits for the reply.
    fn push(&mut self, topic: &str, event: &str, payload: Value) {
        self.send(&json!(["1", "2", topic, event, payload]).to_string());
        assert_eq!(self.next("phx_reply")["status"], "ok");
    }

    pub fn send(&mut self, text: &str) {
        match self {
            Self::Memory(socket, _) => socket.send(text),
            Self::Real(socket) => socket.send(text),
        }
    }

    pub fn receive(&mut self) -> Vec<u8> {
        match self {
            Self::Memory(socket, unread) => {
                unread.extend(
                    socket
                        .received()
                        .into_iter()
                        .map(String::into_bytes)
                        .chain(socket.received_binary()),
                );
                unread.pop_front().expect("no message has come")
            }
            Self::Real(socket) => socket.receive(),
        }
    }

    /// The payload of the next `event`.
    pub fn next(&mut self, event: &str) -> Value {
        let mut frames =
            std::iter::repeat_with(|| serde_json::from_slice::<Value>(&self.receive()).unwrap());
        frames.find(|frame| frame[3] == event).unwrap()[4].take()
    }

    pub fn send_binary(&mut self, bytes: &[u8]) {
        match self {
            Self::Memory(socket, _) => socket.send_binary(bytes),
            Self::Real(socket) => socket.send_binary(bytes),
        }
    }

    pub fn close_code(self) -> u16 {
        match self {
            Self::Memory(socket, _) => socket.close_code().unwrap(),
            Self::Real(socket) => socket.close_code(),
        }
    }

    pub fn send_and_close(self, messages: &[String]) {
        let messages: Vec<_> = messages.iter().map(String::as_str).collect();
        match self {
            Self::Memory(socket, _) => socket.send_and_close(&messages),
            Self::Real(socket) => socket.send_and_close(&messages),
        }
    }
}

pub fn keys(presences: &Value) -> Vec<&str> {
    presences
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect()
}

fn notes_and_a_close(subject: &Subject, client: Client, topic: &str) {
    let numbers: Vec<_> = (0..5).map(|number| number.to_string()).collect();
    client.send_and_close(
        &numbers
            .iter()
            .map(|number| format!(r#"["1","3","{topic}","note",{number}]"#))
            .collect::<Vec<_>>(),
    );
    subject.until("all are handled", || subject.notes(topic).len() == 5);
    assert_eq!(subject.notes(topic), numbers);
}

fn channels(subject: Subject) {
    the_handshake_follows_rfc_6455(&subject);
    bytes_come_back_as_they_went(&subject);
    strangers_write_no_rows(&subject);
    a_crowd_is_announced_in_few_messages(&subject);
    for topic in ["room:leaving", "room:left", "room:gone"] {
        notes_and_a_close(&subject, Client::join(&subject, topic, json!({})), topic);
    }
}

fn the_handshake_follows_rfc_6455(subject: &Subject) {
    let shake = |key, version, protocols: &str| {
        let ask = Ask::get("/socket/websocket")
            .header("connection", "keep-alive, Upgrade")
            .header("upgrade", "websocket");
        let ask = ask
            .header("sec-websocket-key", key)
            .header("sec-websocket-version", version);
        subject.send(&if protocols.is_empty() {
            ask
        } else {
            ask.header("sec-websocket-protocol", protocols)
        })
    };
    let key = "dGhlIHNhbXBsZSBub25jZQ==";
    for (offered, chosen) in [
        ("", None),
        ("chat", None),
        (
            "chat, phoenix, base64url.bearer.phx.aG9uZXk",
            Some("phoenix"),
        ),
    ] {
        let reply = shake(key, "13", offered);
        assert_eq!(
            (reply.status, reply.header("sec-websocket-protocol")),
            (101, chosen)
        );
        assert!(
            subject.host().is_none()
                || reply.header("sec-websocket-accept") == Some("s3pPLMBiTxaQ9kYGzzhZRbK+xOo=")
        );
    }
    // wrangler's proxy shakes hands by itself. The tests of Phoenix's client ask bare workerd.
    if subject.host() == Some(Host::Edge) {
        return;
    }
    assert_eq!(
        [
            shake("c2hvcnQ=", "13", "").status,
            shake("not base64 at all, no!==", "13", "").status
        ],
        [400, 400]
    );
    let old = shake(key, "8", "");
    assert_eq!(
        (old.status, old.header("sec-websocket-version")),
        (426, Some("13"))
    );
}

fn bytes_come_back_as_they_went(subject: &Subject) {
    let mut client = Client::join(subject, "room:b", json!({}));
    let payload = Vec::from_iter(0..=255);
    let frame = [b"\x00\x01\x01\x06\x0417room:becho", &payload[..]].concat();
    match &mut client {
        Client::Memory(socket, _) => socket.send_binary(&frame),
        Client::Real(socket) => socket.send_binary(&frame),
    }
    assert_eq!(
        client.receive(),
        [b"\x01\x01\x01\x06\x0217room:bok", &payload[..]].concat()
    );
}

fn strangers_write_no_rows(subject: &Subject) {
    let mut client = Client::join(subject, "room:r", json!({"name": "a"}));
    let rejoin = |client: &mut Client| {
        client.push("room:r", "phx_join", json!({"name": "a"}));
        assert_eq!(keys(&client.next("presence_state")), ["a"]);
    };
    // The first to leave sets the timer that would delete the topic.
    rejoin(&mut client);
    subject.wait(300);
    let before = subject.rows_written();
    (0..20).for_each(|_| rejoin(&mut client));
    for text in ["a".repeat(15_000), "熊".repeat(5_000)] {
        client.push("room:r", "remember", json!({"text": text}));
    }
    subject.wait(300);
    assert_eq!(subject.rows_written(), before);

    client.push("room:r", "remember", json!({"text": "a".repeat(17_000)}));
    subject.until("a larger state has a row", || {
        subject.rows_written() == before.map(|rows| rows + 1)
    });
}

fn a_crowd_is_announced_in_few_messages(subject: &Subject) {
    const CROWD: usize = 300;
    let mut watcher = Client::join(subject, "room:crowd", json!({}));
    let join = |number: usize| {
        json!(["1", "1", "room:crowd", "phx_join", {"name": number.to_string()}]).to_string()
    };
    let mut crowd: Vec<_> = (0..CROWD)
        .map(|_| Client::join(subject, "room:lobby", json!({})))
        .collect();
    for (number, client) in crowd.iter_mut().enumerate() {
        match client {
            Client::Memory(socket, _) => socket.send(&join(number)),
            Client::Real(socket) => socket.send(&join(number)),
        }
    }
    let mut seen = 0;
    let mut messages = 0;
    while seen < CROWD {
        seen += keys(&watcher.next("presence_diff")["joins"]).len();
        messages += 1;
    }
    println!("{:?}: {CROWD} joins in {messages} messages", subject.host());
    assert!(
        seen == CROWD && messages < CROWD * 2 / 3,
        "{seen} joins in {messages} messages"
    );
}

fn a_topic_outlasts_its_memory_and_then_goes(subject: Subject) {
    let enter = |name| Client::join(&subject, "room:sleepy", json!({"name": name}));
    let mut ann = enter("ann");
    let bo = enter("bo");
    let quitter = Client::join(&subject, "room:quit", json!({}));
    // Long enough for every object to hibernate.
    subject.wait(13_000);
    notes_and_a_close(&subject, quitter, "room:quit");

    let mut cy = enter("cy");
    assert_eq!(keys(&cy.next("presence_state")), ["ann", "bo", "cy"]);
    while keys(&ann.next("presence_diff")["joins"]) != ["cy"] {}
    subject.wait(13_000);
    bo.send_and_close(&[]);
    let diff = ann.next("presence_diff");
    assert_eq!(
        (keys(&diff["joins"]), keys(&diff["leaves"])),
        (vec![], vec!["bo"])
    );

    let is_stored = || match &subject {
        Subject::Memory(_) => {
            subject.send(&Ask::json("/broadcast/room:sleepy", &json!(1)));
            subject.log().contains("servy-topic took publish")
        }
        Subject::Real(launch, _) if launch.host() == Host::Native => {
            let mut files = std::fs::read_dir(launch.data().join("actors/servy-topic")).unwrap();
            files.any(|file| {
                file.unwrap()
                    .file_name()
                    .to_str()
                    .unwrap()
                    .starts_with("room_sleepy")
            })
        }
        Subject::Real(..) => subject.get("/rig/look/servy-topic/room:sleepy").json()["tables"] != 0,
    };
    assert!(is_stored());
    [ann, cy]
        .into_iter()
        .for_each(|client| client.send_and_close(&[]));
    subject.wait(60_000);
    subject.log();
    subject.until("the topic is deleted", || !is_stored());
    assert_eq!(keys(&enter("di").next("presence_state")), ["di"]);
}

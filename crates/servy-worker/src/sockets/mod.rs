//! The hubs that live in this isolate's Durable Objects. The other half is js/sockets.js.

use crate::actors::encode_reply;
use crate::object_cache::ObjectCache;
use crate::{bridge, runtime};
use servy::adapter::{Frame, Hub, MAX_UNSENT_BYTES, SocketTransport, close};
use std::{cell::RefCell, rc::Rc};
use wasm_bindgen::prelude::*;

thread_local! {
    static HUBS: RefCell<ObjectCache<Rc<Hub>>> = RefCell::default();
    /// A broadcast is mostly the same text for each socket, and then crosses to JavaScript once.
    static LAST_SENT: RefCell<(String, JsValue)> = RefCell::new((String::new(), JsValue::from_str("")));
}

impl SocketTransport for bridge::Sockets {
    fn send(&self, socket: &str, frame: Frame) -> bool {
        let waiting = match frame {
            Frame::Text(text) => LAST_SENT.with_borrow_mut(|last| {
                if last.0 != text {
                    *last = (text.to_string(), JsValue::from_str(&text));
                }
                self.send_text(socket, &last.1)
            }),
            Frame::Binary(bytes) => self.send_bytes(socket, &bytes),
        };
        waiting < MAX_UNSENT_BYTES
    }

    fn close(&self, socket: &str, code: u16, reason: &str) {
        self.close_socket(socket, code, reason);
    }

    fn save(&self, socket: &str, state: &dyn Fn() -> String) {
        self.save_state(socket, &state());
    }
}

/// Tells an object's hub what has happened to `socket`: `open` or `restore` (with its state), `message` (with its text
/// or its bytes) or `close`. For `deliver`, `text` is an envelope, and the reply is returned.
#[wasm_bindgen(skip_typescript)]
pub fn servy_hub(
    object: u32,
    sockets: bridge::Sockets,
    event: &str,
    socket: &str,
    text: Option<String>,
    bytes: Option<Vec<u8>>,
) -> Option<String> {
    let hub = wake(object, sockets);
    match event {
        "open" => hub.open(socket, &text?),
        "restore" => hub.restore(socket, &text?),
        "message" => hub.receive(
            socket,
            bytes
                .map(Frame::Binary)
                .or(text.map(|text| Frame::Text(text.into())))?,
        ),
        "close" => hub.closed(socket),
        _ => {
            let envelope = servy::from_json(&text?);
            return Some(encode_reply(
                envelope.and_then(|envelope| hub.deliver(&envelope)),
            ));
        }
    }
    None
}

fn wake(object: u32, sockets: bridge::Sockets) -> Rc<Hub> {
    let host = runtime::host(Some(sockets.state()));
    let now = host.unix_millis();
    let hub = HUBS
        .with_borrow_mut(|hubs| {
            hubs.take(object, now, |hub, _| {
                hub.is_busy() || hub.has_background_tasks()
            })
        })
        .unwrap_or_else(|| {
            let saved = sockets.saved_states();
            let key = sockets.key();
            let has_trapped = sockets.has_trapped();
            host.log(
                servy::host::Level::Debug,
                format_args!("The hub {key} wakes with {} sockets", saved.len() / 2),
            );
            let hub = Hub::new(key, host, sockets);
            saved
                .as_chunks()
                .0
                .iter()
                .for_each(|[socket, state]| hub.restore(socket, state));
            // After a trap the sockets are dropped. They are still restored first, so that they leave their topics.
            for [socket, _] in saved.as_chunks().0.iter().filter(|_| has_trapped) {
                hub.drop_socket(socket, close::INTERNAL, "Connect again.");
            }
            hub
        });
    HUBS.with_borrow_mut(|hubs| hubs.put(object, hub.clone(), now));
    hub
}

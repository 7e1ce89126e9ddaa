//! Phoenix's V2 frames. A text frame is `[join_ref, ref, topic, event, payload]`. A binary frame is a byte for its kind, the length of each
//! field that this kind has, the fields themselves, and then the payload.

use crate::Bytes;
use crate::socket::Frame;
use serde_json::Value;

const PUSH: u8 = 0;
const REPLY: u8 = 1;
const BROADCAST: u8 = 2;

const MAX_REFERENCE_BYTES: usize = 64;

/// A client's message. The references are kept as JSON text, since the server only echoes them back.
pub(super) struct Push {
    pub(super) join_ref: String,
    pub(super) reference: String,
    pub(super) topic: String,
    pub(super) event: String,
}

/// `Json` is a [`Value`] in an incoming payload, and serialized text in an outgoing one.
pub(super) enum Payload<Json> {
    Json(Json),
    Binary(Bytes),
}

pub(super) fn parse_text(text: &str) -> Option<(Push, Payload<Value>)> {
    let Value::Array(items) = crate::from_json(text).ok()? else {
        return None;
    };
    let [
        join_ref,
        reference,
        Value::String(topic),
        Value::String(event),
        payload,
    ] = <[Value; 5]>::try_from(items).ok()?
    else {
        return None;
    };
    let as_json = |value| serde_json::to_string(value).ok();
    Some((
        Push::new(as_json(&join_ref)?, as_json(&reference)?, topic, event)?,
        Payload::Json(payload),
    ))
}

pub(super) fn parse_binary(bytes: Vec<u8>) -> Option<(Push, Payload<Value>)> {
    let (&[PUSH, ref lengths @ ..], mut rest) = bytes.split_first_chunk::<5>()? else {
        return None;
    };
    let [join_ref, reference, topic, event] =
        lengths.map(|length| str::from_utf8(rest.split_off(..length.into())?).ok());
    let push = Push::new(
        quoted(join_ref?),
        quoted(reference?),
        topic?.to_owned(),
        event?.to_owned(),
    )?;
    Some((push, Payload::Binary(Bytes::copy_from_slice(rest))))
}

impl Push {
    fn new(join_ref: String, reference: String, topic: String, event: String) -> Option<Self> {
        (join_ref.len().max(reference.len()) <= MAX_REFERENCE_BYTES).then_some(Self {
            join_ref,
            reference,
            topic,
            event,
        })
    }

    pub(super) fn reply(&self, status: &str, response: &Payload<String>) -> Frame<'static> {
        let Self {
            join_ref,
            reference,
            topic,
            ..
        } = self;
        match response {
            Payload::Json(json) => text(
                join_ref,
                reference,
                topic,
                "phx_reply",
                &format!(r#"{{"status":"{status}","response":{json}}}"#),
            ),
            Payload::Binary(bytes) => binary(
                REPLY,
                &[&plain(join_ref), &plain(reference), topic, status],
                bytes,
            ),
        }
    }
}

pub(super) fn push(
    join_ref: &str,
    topic: &str,
    event: &str,
    payload: &Payload<String>,
) -> Frame<'static> {
    match payload {
        Payload::Json(json) => text(join_ref, "null", topic, event, json),
        Payload::Binary(bytes) => binary(PUSH, &[&plain(join_ref), topic, event], bytes),
    }
}

pub(super) fn binary_broadcast(topic: &str, event: &str, payload: &[u8]) -> Frame<'static> {
    binary(BROADCAST, &[topic, event], payload)
}

pub(super) fn text(
    join_ref: &str,
    reference: &str,
    topic: &str,
    event: &str,
    payload: &str,
) -> Frame<'static> {
    let parts = [
        "[",
        join_ref,
        ",",
        reference,
        ",",
        &quoted(topic),
        ",",
        &quoted(event),
        ",",
        payload,
        "]",
    ];
    Frame::Text(parts.concat().into())
}

/// Each length is written as one byte, so the caller must pass no field of more than 255 bytes.
fn binary(kind: u8, fields: &[&str], payload: &[u8]) -> Frame<'static> {
    let mut bytes = vec![kind];
    bytes.extend(fields.iter().map(|field| field.len() as u8));
    fields
        .iter()
        .for_each(|field| bytes.extend_from_slice(field.as_bytes()));
    bytes.extend_from_slice(payload);
    Frame::Binary(bytes)
}

pub(super) fn quoted(text: &str) -> String {
    serde_json::to_string(text).unwrap_or_default()
}

/// Converts a reference from JSON to the plain text that a binary frame carries.
fn plain(json: &str) -> String {
    serde_json::from_str(json).unwrap_or_else(|_| {
        if json == "null" {
            String::new()
        } else {
            json.to_owned()
        }
    })
}

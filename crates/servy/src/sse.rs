//! Server-sent events: a response that streams events to the client as they happen.
//!
//! ```
//! use servy::{Conv, sse::Event, test::Client};
//!
//! let client = Client::new(async |conv: &mut Conv| {
//!     let event = Event::new("one\ntwo").with_name("count").with_id("7");
//!     let events = [Ok(event.with_retry(std::time::Duration::from_secs(2)))];
//!     conv.send_events(futures_util::stream::iter(events))
//! });
//! assert_eq!(client.get("/").text(), ":\n\nevent: count\nid: 7\nretry: 2000\ndata: one\ndata: two\n\n");
//! ```
//!
//! Servy sends an SSE comment at the start of the stream, and again after every 15 s without an event. The comments keep proxies from
//! closing the connection, and reveal when the client has left.

use crate::{Body, Bytes, Conv, Result};
use futures_util::future::{Either, select};
use futures_util::stream::{self, Stream, StreamExt};
use std::{pin::pin, time::Duration};

const KEEP_ALIVE_INTERVAL: Duration = Duration::from_secs(15);
const COMMENT: Bytes = Bytes::from_static(b":\n\n");

/// One server-sent event. Line breaks in its text cannot inject another event.
#[derive(Clone, Debug)]
pub struct Event {
    fields: String,
    data: String,
}

impl Event {
    /// An event with this data, which may have several lines.
    pub fn new(data: impl Into<String>) -> Self {
        Self {
            fields: String::new(),
            data: data.into(),
        }
    }

    /// Sets the event's name, which the browser's listeners subscribe to.
    pub fn with_name(self, name: &str) -> Self {
        self.with_field("event", name)
    }

    /// Sets the event's id, which the browser sends as `Last-Event-ID` when it reconnects.
    pub fn with_id(self, id: &str) -> Self {
        self.with_field("id", id)
    }

    /// Sets how long the browser waits before it reconnects.
    pub fn with_retry(self, delay: Duration) -> Self {
        self.with_field("retry", &delay.as_millis().to_string())
    }

    fn with_field(mut self, name: &str, value: &str) -> Self {
        self.fields
            .extend([name, ": ", &value.replace(['\r', '\n', '\0'], " "), "\n"]);
        self
    }

    fn encode(mut self) -> Bytes {
        for line in self.data.replace("\r\n", "\n").split(['\r', '\n']) {
            self.fields.extend(["data: ", line, "\n"]);
        }
        (self.fields + "\n").into()
    }
}

/// Server-sent events. See the [`sse`](crate::sse) module.
impl Conv {
    /// Answers with a stream of `events`. The next event is taken from the stream only when the client is ready for it.
    pub fn send_events(
        &mut self,
        events: impl Stream<Item = Result<Event>> + 'static,
    ) -> Result<()> {
        let chunks = stream::unfold(
            (events.boxed_local(), self.host().clone()),
            async |(mut events, host)| {
                let chunk = match select(
                    pin!(host.locale().around(events.next())),
                    pin!(host.sleep(KEEP_ALIVE_INTERVAL)),
                )
                .await
                {
                    Either::Left((event, _)) => event?.map(Event::encode),
                    Either::Right(_) => Ok(COMMENT),
                };
                Some((chunk, (events, host)))
            },
        );
        self.set_header("cache-control", "no-store, no-transform");
        self.send(
            "text/event-stream",
            Body::from_stream(stream::iter([Ok(COMMENT)]).chain(chunks)),
        )
    }
}

//! Bodies, between hyper's types and the core's.

use futures_util::stream::{StreamExt, try_unfold};
use hyper::body::{Body as _, Frame, Incoming, SizeHint};
use servy::host::Level;
use servy::{Body, Bytes, Error, Host, Result, StatusCode};
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

/// Each byte buys this much more waiting, so a body that keeps under 1 KB a second runs out of time.
const CREDIT_PER_BYTE: Duration = Duration::from_millis(1);

pub(crate) fn incoming(body: Incoming, patience: Duration) -> Body {
    if body.is_end_stream() {
        return Body::default();
    }
    Body::from_stream(try_unfold((body, patience), move |(mut body, credit)| async move {
        let start = Instant::now();
        let too_slow = |_| Error::new(StatusCode::REQUEST_TIMEOUT, "The request's body came too slowly.");
        let chunk = tokio::time::timeout(credit, next_chunk(&mut body)).await.map_err(too_slow)?;
        let chunk = chunk.map_err(|error| {
            Error::bad_request("The request's body is cut short or malformed.").with_cause(error)
        })?;
        Result::Ok(chunk.map(|chunk| {
            let earned = CREDIT_PER_BYTE.saturating_mul(chunk.len().try_into().unwrap_or(u32::MAX));
            (chunk, (body, patience.min(credit.saturating_sub(start.elapsed()) + earned)))
        }))
    }))
}

pub(crate) async fn next_chunk(body: &mut Incoming) -> hyper::Result<Option<Bytes>> {
    let frame = poll_fn(|cx| Pin::new(&mut *body).poll_frame(cx)).await.transpose()?;
    // The only other kind of frame is the trailers, which come last.
    Ok(frame.and_then(|frame| frame.into_data().ok()))
}

pub(crate) struct Outgoing {
    body: Body,
    host: Host,
}

impl Outgoing {
    pub(crate) fn new(body: Body, host: &Host) -> Self {
        Self { body, host: host.clone() }
    }
}

impl hyper::body::Body for Outgoing {
    type Data = Bytes;
    type Error = std::io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<std::io::Result<Frame<Bytes>>>> {
        Poll::Ready(ready!(self.body.poll_next_unpin(cx)).map(|chunk| {
            chunk.map(Frame::data).map_err(|error| {
                self.host.log(Level::Error, format_args!("A response's stream failed: {error}"));
                std::io::Error::other("the response's stream failed")
            })
        }))
    }

    fn is_end_stream(&self) -> bool {
        self.body.as_bytes().is_some_and(Bytes::is_empty)
    }

    fn size_hint(&self) -> SizeHint {
        self.body.as_bytes().map_or_else(SizeHint::new, |bytes| SizeHint::with_exact(bytes.len() as u64))
    }
}

//! Bodies, between hyper's types and the core's.

use futures_util::FutureExt;
use futures_util::stream::{self, Stream, StreamExt, try_unfold};
use hyper::body::{Frame, SizeHint};
use servy::{Body, Bytes, Error, Host, Result, StatusCode, adapter};
use std::fmt::Display;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};
use tokio_util::sync::CancellationToken;

/// Each byte received extends the timeout by this much, so a body that stays slower than 1 KB a second times out.
const CREDIT_PER_BYTE: Duration = Duration::from_millis(1);

/// Once the server is stopping, a streamed response that is silent for this long is cut off.
const SHUTDOWN_IDLE_TIMEOUT: Duration = Duration::from_secs(5);

const SHORT_BODY: u64 = 16 << 10;

/// hyper's own body, or one from another server.
pub(crate) trait Incoming:
    hyper::body::Body<Data = Bytes, Error: Display> + Unpin + 'static
{
}

impl<B: hyper::body::Body<Data = Bytes, Error: Display> + Unpin + 'static> Incoming for B {}

/// `expects_continue` means that the client sent `Expect: 100-continue`. Polling the body tells such a client to send it, so the body is
/// not polled early.
pub(crate) fn incoming(
    mut body: impl Incoming,
    idle_timeout: Duration,
    expects_continue: bool,
    cut_off: &CancellationToken,
) -> Body {
    if body.is_end_stream() {
        return Body::default();
    }
    // A short body mostly comes with its head, and then needs neither a stream nor a timer.
    let length = body
        .size_hint()
        .exact()
        .filter(|&length| length <= SHORT_BODY && !expects_continue);
    match length.and_then(|_| next_chunk(&mut body).now_or_never()) {
        Some(Ok(Some(whole))) if Some(whole.len() as u64) == length => whole.into(),
        first => {
            let first = first.and_then(|first| first.map_err(malformed).transpose());
            let chunks = stream::iter(first).chain(paced(body, idle_timeout));
            until_cut_off(Body::from_stream(chunks), cut_off.child_token())
        }
    }
}

fn until_cut_off(body: Body, cut_off: CancellationToken) -> Body {
    Body::from_stream(try_unfold((body, cut_off), async |(mut body, cut_off)| {
        let chunk = tokio::select! {
            biased;
            () = cut_off.cancelled() => return Err(adapter::unavailable("The server is restarting. Send it again.", Duration::from_secs(1))),
            chunk = body.chunk() => chunk?,
        };
        Ok(chunk.map(|chunk| (chunk, (body, cut_off))))
    }))
}

fn malformed(error: impl Display) -> Error {
    adapter::malformed_body().with_cause(error)
}

fn paced(body: impl Incoming, idle_timeout: Duration) -> impl Stream<Item = Result<Bytes>> {
    try_unfold((body, idle_timeout), move |(mut body, credit)| async move {
        let start = Instant::now();
        let too_slow = |_| {
            Error::new(
                StatusCode::REQUEST_TIMEOUT,
                "The request's body came too slowly.",
            )
        };
        let chunk = tokio::time::timeout(credit, next_chunk(&mut body))
            .await
            .map_err(too_slow)?;
        let chunk = chunk.map_err(malformed)?;
        Result::Ok(chunk.map(|chunk| {
            let earned = CREDIT_PER_BYTE.saturating_mul(chunk.len().try_into().unwrap_or(u32::MAX));
            (
                chunk,
                (
                    body,
                    idle_timeout.min(credit.saturating_sub(start.elapsed()) + earned),
                ),
            )
        }))
    })
}

pub(crate) async fn next_chunk<B: Incoming>(body: &mut B) -> Result<Option<Bytes>, B::Error> {
    let frame = poll_fn(|cx| Pin::new(&mut *body).poll_frame(cx))
        .await
        .transpose()?;
    // The only other kind of frame is the trailers, which come last.
    Ok(frame.and_then(|frame| frame.into_data().ok()))
}

/// Ends a streamed response when the server stops. An event stream ends at once, since it has no end to wait for and its client reconnects
/// by itself. Any other stream may be a download, so it is cut off here only if it goes silent.
pub(crate) fn until_stopped(body: Body, is_events: bool, stopping: CancellationToken) -> Body {
    if is_events {
        return Body::from_stream(body.take_until(stopping.cancelled_owned()));
    }
    Body::from_stream(try_unfold(
        (body, stopping),
        async |(mut body, stopping)| {
            let silence = async {
                stopping.cancelled().await;
                tokio::time::sleep(SHUTDOWN_IDLE_TIMEOUT).await;
            };
            let chunk = tokio::select! {
                biased;
                chunk = body.chunk() => chunk?,
                () = silence => return Err(Error::internal("it was silent while the server stopped")),
            };
            Ok(chunk.map(|chunk| (chunk, (body, stopping))))
        },
    ))
}

pub(crate) struct Outgoing {
    body: Body,
    /// A stream's length, if that is known.
    declared: Option<u64>,
    host: Host,
}

impl Outgoing {
    pub(crate) fn new(body: Body, declared: Option<u64>, host: &Host) -> Self {
        Self {
            body,
            declared,
            host: host.clone(),
        }
    }

    pub(crate) fn as_bytes(&self) -> Option<&Bytes> {
        self.body.as_bytes()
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
                adapter::log_stream_failure(&self.host, &error);
                std::io::Error::other("the response's stream failed")
            })
        }))
    }

    fn is_end_stream(&self) -> bool {
        self.body.as_bytes().is_some_and(Bytes::is_empty)
    }

    fn size_hint(&self) -> SizeHint {
        let length = self
            .body
            .as_bytes()
            .map(|bytes| bytes.len() as u64)
            .or(self.declared);
        length.map_or_else(SizeHint::new, SizeHint::with_exact)
    }
}

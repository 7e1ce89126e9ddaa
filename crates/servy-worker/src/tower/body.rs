//! Bodies, between the core's type and `http-body`'s trait.

use super::BoxError;
use futures_util::{FutureExt, StreamExt, TryStreamExt, future::ready, stream};
use http_body::{Frame, SizeHint};
use send_wrapper::SendWrapper;
use servy::{Bytes, Error, adapter};
use std::task::{Context, Poll};
use std::{io, pin::Pin};

/// The body of a request to a [mounted](crate::mount) service, or of a [`Service`](crate::Service)'s response.
pub struct Body {
    chunks: SendWrapper<servy::Body>,
    bytes_left: Option<u64>,
}

impl Body {
    pub(super) fn new(body: servy::Body) -> Self {
        let whole = body.as_bytes().map(|bytes| bytes.len() as u64);
        let bytes_left = whole.or_else(|| Some(adapter::untouched(&body)?.0));
        Self {
            chunks: SendWrapper::new(body),
            bytes_left,
        }
    }
}

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let next = std::task::ready!(self.chunks.poll_next_unpin(cx));
        if let (Some(Ok(chunk)), Some(left)) = (&next, &mut self.bytes_left) {
            *left = left.saturating_sub(chunk.len() as u64);
        }
        Poll::Ready(next.map(|chunk| {
            chunk
                .map(Frame::data)
                .map_err(|error| io::Error::other(error.to_string()))
        }))
    }

    fn is_end_stream(&self) -> bool {
        self.bytes_left == Some(0)
    }

    fn size_hint(&self) -> SizeHint {
        self.bytes_left
            .map_or_else(SizeHint::new, SizeHint::with_exact)
    }
}

/// Converts a body to bytes if all of it is ready, and otherwise to a stream, with its length if that is known. Trailers are dropped, since
/// a Worker has none.
pub(super) fn from_http<B>(body: B, failure: fn(BoxError) -> Error) -> servy::Body
where
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    let length = body.size_hint().exact();
    let mut body = Box::pin(body);
    let frames = stream::poll_fn(move |cx| body.as_mut().poll_frame(cx));
    let chunks = frames.try_filter_map(|frame| ready(Ok(frame.into_data().ok())));
    let mut chunks = servy::Body::from_stream(chunks.map_err(move |error| failure(error.into())));
    let Some(length) = length else { return chunks };
    match chunks.next().now_or_never() {
        Some(None) => servy::Body::default(),
        Some(Some(Ok(whole))) if whole.len() as u64 == length => whole.into(),
        first => adapter::sized(
            servy::Body::from_stream(stream::iter(first.flatten()).chain(chunks)),
            length,
            None,
        ),
    }
}

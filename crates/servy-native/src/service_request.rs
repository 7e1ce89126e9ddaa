//! A request that another server has taken, and its response, as they cross between that server's threads and Servy's.

use http_body_util::{BodyExt, combinators::UnsyncBoxBody};
use hyper::body::{Body, Frame, SizeHint};
use servy::Bytes;
use std::task::{Context, Poll};
use std::{any::Any, error::Error, io, net::IpAddr, pin::Pin, sync::Arc, time::Duration};
use tokio::sync::{mpsc, oneshot};

pub(crate) type Reply = oneshot::Sender<http::Response<ResponseBody>>;

pub(crate) struct ServiceRequest {
    pub(crate) peer: Option<IpAddr>,
    pub(crate) request: http::Request<UnsyncBoxBody<Bytes, Box<dyn Error + Send + Sync>>>,
    pub(crate) reply: Reply,
}

/// The body of a [`Service`](crate::Service)'s response.
pub struct ResponseBody {
    whole: Bytes,
    /// A complete stream ends with an explicit `None`. If the channel closes without it, the stream was cut off.
    chunks: Option<mpsc::Receiver<Option<io::Result<Frame<Bytes>>>>>,
    length: Option<u64>,
    kept: Option<Arc<dyn Any + Send + Sync>>,
}

impl ResponseBody {
    pub(crate) fn whole(whole: Bytes) -> Self {
        Self {
            length: Some(whole.len() as u64),
            whole,
            chunks: None,
            kept: None,
        }
    }

    /// Keeps `owner` alive for as long as this body exists.
    pub(crate) fn keep(&mut self, owner: Arc<dyn Any + Send + Sync>) {
        self.kept = Some(owner);
    }
}

/// Sends the response to the outer server. A streamed body stays on this thread, and is read only as fast as that server takes it.
pub(crate) async fn forward_response<B>(
    response: http::Response<B>,
    whole: Option<Bytes>,
    reply: Reply,
    idle_timeout: Duration,
) where
    B: Body<Data = Bytes, Error = io::Error> + Unpin,
{
    let (head, mut body) = response.into_parts();
    if let Some(whole) = whole {
        _ = reply.send(http::Response::from_parts(head, ResponseBody::whole(whole)));
        return;
    }
    let (sender, chunks) = mpsc::channel(1);
    let streamed = ResponseBody {
        whole: Bytes::new(),
        chunks: Some(chunks),
        length: body.size_hint().exact(),
        kept: None,
    };
    _ = reply.send(http::Response::from_parts(head, streamed));
    let pump = async {
        while let Ok(Ok(room)) = tokio::time::timeout(idle_timeout, sender.reserve()).await {
            let frame = body.frame().await;
            let is_last = frame.is_none();
            room.send(frame);
            if is_last {
                break;
            }
        }
    };
    tokio::select! {
        () = pump => {}
        () = sender.closed() => {}
    }
}

impl Body for ResponseBody {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let next = match &mut self.chunks {
            Some(chunks) => std::task::ready!(chunks.poll_recv(cx))
                .unwrap_or_else(|| Some(Err(io::Error::other("the response was read too slowly")))),
            None => {
                (!self.whole.is_empty()).then(|| Ok(Frame::data(std::mem::take(&mut self.whole))))
            }
        };
        if !matches!(next, Some(Ok(_))) {
            self.chunks = None;
        }
        let sent = next
            .iter()
            .flatten()
            .filter_map(Frame::data_ref)
            .map(|bytes| bytes.len() as u64)
            .sum();
        self.length = self.length.map(|left| left.saturating_sub(sent));
        Poll::Ready(next)
    }

    fn is_end_stream(&self) -> bool {
        self.chunks.is_none() && self.whole.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        self.length.map_or_else(SizeHint::new, SizeHint::with_exact)
    }
}

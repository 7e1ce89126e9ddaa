use crate::{Error, Result, unwind};
use bytes::Bytes;
use futures_util::stream::{LocalBoxStream, Stream, StreamExt};
use std::task::{Context, Poll};
use std::{any::Any, borrow::Cow, fmt, mem, pin::Pin};

/// The body of a request or a response. It is either bytes in memory, which are sent with a Content-Length, or a stream.
///
/// Either kind can be read as a [`Stream`] of chunks.
pub struct Body(Content);

enum Content {
    Bytes(Bytes),
    /// Bytes that live as long as the program, which a host may convert once and remember.
    Constant(Bytes),
    /// A stream may have an [`Origin`] until it is first read. That is stored as `Any`, so that a program with no files does not link
    /// its code.
    Stream(LocalBoxStream<'static, Result<Bytes>>, Option<Box<dyn Any>>),
}

/// A stream's length, and what its host reads it from.
struct Origin(u64, Option<Box<dyn Any>>);

impl Body {
    /// A streamed body, whose chunks are produced as the reader asks for them. An error or a panic in the stream ends the body early.
    pub fn from_stream(chunks: impl Stream<Item = Result<Bytes>> + 'static) -> Self {
        Self(Content::Stream(chunks.boxed_local(), None))
    }

    /// The whole body, unless it is a stream.
    pub fn as_bytes(&self) -> Option<&Bytes> {
        match &self.0 {
            Content::Bytes(bytes) | Content::Constant(bytes) => Some(bytes),
            Content::Stream(..) => None,
        }
    }

    pub(crate) fn sized(self, length: u64, source: Option<Box<dyn Any>>) -> Self {
        Self(Content::Stream(
            self.boxed_local(),
            Some(Box::new(Origin(length, source))),
        ))
    }

    pub(crate) fn untouched(&self) -> Option<(u64, Option<&dyn Any>)> {
        let Content::Stream(_, Some(origin)) = &self.0 else {
            return None;
        };
        origin
            .downcast_ref()
            .map(|Origin(length, source)| (*length, source.as_deref()))
    }

    /// Takes the source from which the host reads an [untouched](Self::untouched) stream. The stream can still be read afterwards, and
    /// it does not read ahead.
    pub(crate) fn take_source(&mut self) -> Option<Box<dyn Any>> {
        let Content::Stream(_, Some(origin)) = &mut self.0 else {
            return None;
        };
        origin
            .downcast_mut()
            .and_then(|Origin(_, source)| source.take())
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.0, Content::Constant(_))
    }

    /// The next chunk, or `None` at the end.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        self.next().await.transpose()
    }

    pub(crate) fn failed(error: Error) -> Self {
        Self::from_stream(futures_util::stream::iter([Err(error)]))
    }

    /// Reads the whole body, however long. Use it only for a body that this program made, or that already has a size limit.
    pub(crate) async fn collect(self) -> Result<Bytes> {
        Ok(self.collect_up_to(usize::MAX).await?.unwrap_or_default())
    }

    /// The whole body, or `None` as soon as it is longer than `limit`.
    pub(crate) async fn collect_up_to(mut self, limit: usize) -> Result<Option<Bytes>> {
        if let Some(bytes) = self.as_bytes() {
            return Ok((bytes.len() <= limit).then(|| bytes.clone()));
        }
        let mut whole = Vec::new();
        while let Some(chunk) = self.chunk().await? {
            if chunk.len() > limit - whole.len() {
                return Ok(None);
            }
            whole.extend_from_slice(&chunk);
        }
        Ok(Some(whole.into()))
    }
}

impl Stream for Body {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let next = match &mut self.0 {
            Content::Bytes(bytes) | Content::Constant(bytes) => {
                return Poll::Ready((!bytes.is_empty()).then(|| Ok(mem::take(bytes))));
            }
            Content::Stream(chunks, origin) => {
                *origin = None;
                unwind::catch(|| chunks.poll_next_unpin(cx))
            }
        };
        let next = next.unwrap_or_else(|panic| Poll::Ready(Some(Err(panic))));
        if matches!(next, Poll::Ready(None | Some(Err(_)))) {
            *self = Self::default();
        }
        next
    }
}

impl Default for Body {
    fn default() -> Self {
        Bytes::new().into()
    }
}

macro_rules! body_from {
    ($($source:ty => $kind:ident),*) => {$(
        impl From<$source> for Body {
            fn from(bytes: $source) -> Self {
                Self(Content::$kind(bytes.into()))
            }
        }
    )*};
}

body_from!(Bytes => Bytes, String => Bytes, Vec<u8> => Bytes, &'static str => Constant, &'static [u8] => Constant);

impl From<Cow<'static, str>> for Body {
    fn from(text: Cow<'static, str>) -> Self {
        match text {
            Cow::Borrowed(text) => text.into(),
            Cow::Owned(text) => text.into(),
        }
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_bytes() {
            Some(bytes) => bytes.fmt(f),
            None => f.write_str("<stream>"),
        }
    }
}

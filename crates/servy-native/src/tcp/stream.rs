//! A TCP stream that gives up on a client that stops reading, and closes without losing the last response.

use super::limiter::ConnectionPermit;
use crate::lock::lock;
use socket2::SockRef;
use std::cell::RefCell;
use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// How long a client may go on sending after its connection was closed.
const LINGER: Duration = Duration::from_secs(2);

/// How long a client that is cut off has to take its response, which may have been ready only just now.
const LAST_WRITES: Duration = Duration::from_secs(2);

/// Up to this size, joining the slices and calling `send` costs less than `writev`.
const SHORT_WRITE: usize = 4096;

thread_local! {
    static JOINED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Socket {
    peer: Arc<Peer>,
    idle_timeout: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
    last_writes: Option<Pin<Box<Sleep>>>,
    lingering: Option<Pin<Box<Sleep>>>,
    _permit: ConnectionPermit,
}

/// A handle with which the server can check or cut off the client's connection while hyper owns the [`Socket`].
pub(crate) struct Peer {
    stream: Mutex<TcpStream>,
    is_cut_off: AtomicBool,
}

impl Peer {
    /// Makes every read that would wait for the client fail at once. Writes that wait fail after a short grace period.
    pub(crate) fn cut_off(&self) {
        self.is_cut_off.store(true, Relaxed);
    }

    /// Whether the client has closed its side. A few clients do that, and still wait for their answer.
    pub(crate) fn has_closed(&self) -> bool {
        match SockRef::from(&*lock(&self.stream)).peek(&mut [MaybeUninit::uninit()]) {
            Ok(length) => length == 0,
            Err(error) => error.kind() != io::ErrorKind::WouldBlock,
        }
    }

    fn is_cut_off(&self) -> bool {
        self.is_cut_off.load(Relaxed)
    }

    fn with_stream<T>(&self, poll: impl FnOnce(Pin<&mut TcpStream>) -> T) -> T {
        poll(Pin::new(&mut lock(&self.stream)))
    }
}

impl Socket {
    pub(crate) fn new(stream: TcpStream, idle_timeout: Duration, permit: ConnectionPermit) -> Self {
        let peer = Peer {
            stream: Mutex::new(stream),
            is_cut_off: AtomicBool::new(false),
        };
        Self {
            peer: Arc::new(peer),
            idle_timeout,
            stalled: None,
            last_writes: None,
            lingering: None,
            _permit: permit,
        }
    }

    pub(crate) fn peer(&self) -> Arc<Peer> {
        self.peer.clone()
    }

    fn limit_stall(
        &mut self,
        cx: &mut Context<'_>,
        write: Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if write.is_ready() {
            self.stalled = None;
            return write;
        }
        let (timer, limit) = match self.peer.is_cut_off() {
            true => (&mut self.last_writes, LAST_WRITES),
            false => (&mut self.stalled, self.idle_timeout),
        };
        ready!(
            timer
                .get_or_insert_with(|| Box::pin(sleep(limit)))
                .as_mut()
                .poll(cx)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        match self.peer.with_stream(|stream| stream.poll_read(cx, buffer)) {
            Poll::Pending if self.peer.is_cut_off() => {
                Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
            }
            polled => polled,
        }
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let write = self.peer.with_stream(|stream| stream.poll_write(cx, bytes));
        self.limit_stall(cx, write)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let write = self.peer.with_stream(|stream| {
            if slices.iter().map(|slice| slice.len()).sum::<usize>() > SHORT_WRITE {
                return stream.poll_write_vectored(cx, slices);
            }
            JOINED.with_borrow_mut(|joined| {
                joined.clear();
                slices
                    .iter()
                    .for_each(|slice| joined.extend_from_slice(slice));
                stream.poll_write(cx, joined)
            })
        });
        self.limit_stall(cx, write)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// TCP has nothing to flush.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// Closing with input unread would reset the connection, and the client would never see its 413.
    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self {
            peer, lingering, ..
        } = self.get_mut();
        let stream = &mut *lock(&peer.stream);
        if lingering.is_none() {
            ready!(Pin::new(&mut *stream).poll_shutdown(cx))?;
        }
        let lingering = lingering.get_or_insert_with(|| Box::pin(sleep(LINGER)));
        let mut waste = vec![0; 16 << 10];
        while lingering.as_mut().poll(cx).is_pending() {
            let mut waste = ReadBuf::new(&mut waste);
            if ready!(Pin::new(&mut *stream).poll_read(cx, &mut waste)).is_err()
                || waste.filled().is_empty()
            {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }
}

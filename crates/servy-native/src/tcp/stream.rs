//! A TCP stream that gives up on a client that stops reading, and closes without losing the last response.

use super::limiter::ConnectionPermit;
use std::cell::RefCell;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// How long a client may go on sending after its connection was closed.
const LINGER: Duration = Duration::from_secs(2);

/// Up to here, a copy and `send` cost less than `writev`.
const SHORT_WRITE: usize = 4096;

thread_local! {
    static JOINED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Socket {
    stream: TcpStream,
    idle_timeout: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
    lingering: Option<Pin<Box<Sleep>>>,
    _permit: ConnectionPermit,
}

impl Socket {
    pub(crate) fn new(stream: TcpStream, idle_timeout: Duration, permit: ConnectionPermit) -> Self {
        Self {
            stream,
            idle_timeout,
            stalled: None,
            lingering: None,
            _permit: permit,
        }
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
        ready!(
            self.stalled
                .get_or_insert_with(|| Box::pin(sleep(self.idle_timeout)))
                .as_mut()
                .poll(cx)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.limit_stall(cx, write)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let stream = Pin::new(&mut self.stream);
        let write = if slices.iter().map(|slice| slice.len()).sum::<usize>() > SHORT_WRITE {
            stream.poll_write_vectored(cx, slices)
        } else {
            JOINED.with_borrow_mut(|joined| {
                joined.clear();
                slices
                    .iter()
                    .for_each(|slice| joined.extend_from_slice(slice));
                stream.poll_write(cx, joined)
            })
        };
        self.limit_stall(cx, write)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    /// Closing with input unread would reset the connection, and the client would never see its 413.
    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.lingering.is_none() {
            ready!(Pin::new(&mut self.stream).poll_shutdown(cx))?;
        }
        let mut waste = vec![0; 16 << 10];
        while self
            .lingering
            .get_or_insert_with(|| Box::pin(sleep(LINGER)))
            .as_mut()
            .poll(cx)
            .is_pending()
        {
            let mut waste = ReadBuf::new(&mut waste);
            if ready!(Pin::new(&mut self.stream).poll_read(cx, &mut waste)).is_err()
                || waste.filled().is_empty()
            {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }
}

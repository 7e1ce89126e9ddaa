//! Connections, under HTTP and WebSockets alike.

mod limiter;
mod stream;

pub(crate) use limiter::{ConnectionLimiter, ConnectionPermit};
pub(crate) use stream::Socket;

//! Connections, under HTTP and WebSockets alike.

pub(crate) mod asker;
mod limiter;
mod stream;

pub(crate) use limiter::{ConnectionLimiter, ConnectionPermit};
pub(crate) use stream::{Peer, Socket};

//! Connections, under HTTP and WebSockets alike.

mod admission;
mod stream;

pub(crate) use admission::{Admission, Place};
pub(crate) use stream::Socket;

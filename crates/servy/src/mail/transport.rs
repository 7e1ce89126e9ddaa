use super::Message;
use crate::{Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;

/// A way to send mail, such as a provider's HTTP API. [`Resend`](super::Resend) is one.
pub trait Transport: Send + Sync + 'static {
    /// Sends one message. It is tried again after any error but a [`refusal`].
    fn send(&self, host: &Host, message: &Message) -> impl Future<Output = Result<()>>;
}

/// The error for a message that will never be taken. It is a 422.
pub fn refusal(reason: impl std::fmt::Display) -> Error {
    Error::new(StatusCode::UNPROCESSABLE_ENTITY, "The mail was refused.").with_cause(reason)
}

pub(super) trait AnyTransport: Send + Sync {
    fn send<'a>(&'a self, host: &'a Host, message: &'a Message) -> LocalBoxFuture<'a, Result<()>>;
}

impl<T: Transport> AnyTransport for T {
    fn send<'a>(&'a self, host: &'a Host, message: &'a Message) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(Transport::send(self, host, message))
    }
}

/// What a host implements.
#[allow(missing_docs)]
pub trait HostTransport {
    /// Sends to those of the message's [`recipients`](Message::recipients) that the server takes, and gives the others.
    /// After an error, nobody has got it.
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<Vec<Undelivered>>>;

    /// Whether it takes an attachment that is in storage by its key, and reads that itself.
    fn reads_storage(&self) -> bool {
        false
    }

    /// The largest message that it can send, once encoded, if that is known beforehand.
    fn max_bytes(&self) -> Option<u64> {
        None
    }
}

/// A recipient who did not get a message.
pub struct Undelivered {
    /// One of the message's [`recipients`](Message::recipients).
    pub address: String,
    /// A [`refusal`], unless a later try may succeed.
    pub error: Error,
}

pub(super) fn is_refusal(error: &Error) -> bool {
    error.status() == StatusCode::UNPROCESSABLE_ENTITY
}

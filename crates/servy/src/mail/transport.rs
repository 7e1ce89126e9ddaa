use super::Message;
use crate::{Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;

/// A way to send mail, such as a provider's HTTP API. [`Resend`](super::Resend) is an example.
pub trait Transport: Send + Sync + 'static {
    /// Sends one message. Servy retries the message after any error except a [`refusal`].
    fn send(&self, host: &Host, message: &Message) -> impl Future<Output = Result<()>>;
}

/// The error for a transport to return when a message will never be accepted, so that Servy does not retry it. Its status is 422.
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

/// The mail transport that a host (the Worker runtime or the native server) implements.
#[allow(missing_docs)]
pub trait HostTransport {
    /// Sends the message to each of its [`recipients`](Message::recipients) that the server accepts, and returns the other recipients.
    /// An error means that nobody has received the message.
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<Vec<Undelivered>>>;

    /// Whether the transport reads stored attachments itself, given their storage keys.
    fn reads_storage(&self) -> bool {
        false
    }

    /// The size of the largest encoded message that the transport can send, if the limit is known in advance.
    fn max_bytes(&self) -> Option<u64> {
        None
    }
}

/// A recipient who did not get a message.
pub struct Undelivered {
    /// One of the message's [`recipients`](Message::recipients).
    pub address: String,
    /// Why delivery failed. The error is a [`refusal`], unless a retry may succeed.
    pub error: Error,
}

pub(super) fn is_refusal(error: &Error) -> bool {
    error.status() == StatusCode::UNPROCESSABLE_ENTITY
}

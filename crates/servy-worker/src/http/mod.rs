//! Requests in, responses out, and requests to other servers.

mod body;
#[cfg(feature = "fetch")]
mod client;
mod request;
mod response;

#[cfg(feature = "tower")]
pub(crate) use request::Arrival;

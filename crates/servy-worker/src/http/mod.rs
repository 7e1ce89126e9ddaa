//! Requests in, responses out, and requests to other servers.

mod body;
#[cfg(feature = "fetch")]
mod client;
#[cfg(feature = "tower")]
mod outer;
mod request;
mod response;

#[cfg(feature = "tower")]
pub(crate) use {outer::OUTER, request::IncomingRequest};

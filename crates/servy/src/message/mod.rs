//! HTTP messages as plain data.

pub(crate) mod accept;
mod body;
pub(crate) mod conditional;
pub(crate) mod framing;
pub(crate) mod headers;
pub(crate) mod limits;
mod preconditions;
pub(crate) mod request;
mod response;
pub(crate) mod target;
pub(crate) mod urlencoded;

pub use body::Body;
pub use headers::Headers;
pub use preconditions::{Preconditions, entity_tag};
pub use request::Request;
pub use response::Response;

pub(crate) const HTML: &str = "text/html; charset=utf-8";
pub(crate) const TEXT: &str = "text/plain; charset=utf-8";
pub(crate) const JSON: &str = "application/json";

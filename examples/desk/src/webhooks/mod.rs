//! Webhooks in both directions, signed as <https://www.standardwebhooks.com> describes.

pub mod incoming;
pub mod outgoing;

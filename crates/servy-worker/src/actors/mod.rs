//! Actors in Durable Objects.

mod calls;
mod objects;
mod storage;

pub(crate) use calls::encode_reply;

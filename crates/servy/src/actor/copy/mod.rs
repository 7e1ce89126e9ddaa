//! Copies one actor out as lines, and loads it from them. Every actor can do this, since at the edge it runs apart from
//! whatever asks it to. A backup is all actors' lines together.

pub(crate) mod commands;
mod contentless;
mod dump;
pub(crate) mod line;
pub(crate) mod load;
pub(crate) mod source;

//! Exports one actor as lines, and loads an actor from such lines. A backup joins the lines of all actors.
//!
//! This code is part of every actor, since at the edge an actor runs apart from the handler that makes the backup.

pub(crate) mod commands;
mod contentless;
mod dump;
pub(crate) mod line;
pub(crate) mod load;
pub(crate) mod source;

//! What both Servy's core and its macros know of SQL. Not part of the public interface: they pin its exact version.

#![allow(missing_docs)]

#[cfg(feature = "engine")]
pub mod engine;
#[cfg(feature = "engine")]
pub mod schema;
#[cfg(feature = "types")]
pub mod scopes;
pub mod tokens;
#[cfg(feature = "types")]
pub mod types;
pub mod writes;

pub const MAX_PARAMETERS: usize = 100;

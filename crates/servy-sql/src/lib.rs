//! The SQL analysis that Servy's core and its macros share. This crate is not part of the public interface: both pin its exact version.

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

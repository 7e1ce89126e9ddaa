//! What the running task is doing, for the cost meter and the simulator. The real hosts ignore it, and a Worker has none
//! of this code.

use crate::{Method, StatusCode};
use std::panic::Location;

#[allow(missing_docs)]
#[derive(Clone, Copy)]
pub enum Activity<'a> {
    /// The pipeline has answered a request.
    Answered {
        method: &'a Method,
        route: Option<&'a str>,
        status: StatusCode,
    },
    /// An attempt at a job of this kind begins.
    Job(&'a str),
    /// A timer of an actor of this kind, or of a live view, is due.
    Timer { owner: &'a str, name: &'a str },
    /// Whether the queries from now on are those of the repo's migrations.
    Migrating(bool),
    /// The application is about to run a statement that it wrote at `location`.
    Statement {
        sql: &'a str,
        location: &'static Location<'static>,
    },
}

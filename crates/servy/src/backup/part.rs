//! What the repo and the files each implement, to be in a backup.

use super::step::{Cursor, Size};
use crate::{Error, Result, StatusCode};
use futures_util::future::LocalBoxFuture;

pub(super) type Work<'a, T = ()> = LocalBoxFuture<'a, Result<T>>;

/// Any step may come twice. Between steps a part has only the cursor's `place`, which is empty at its start.
pub(super) trait Part {
    fn name(&self) -> &'static str;
    fn is_worth_copying(&self) -> Work<'_, bool>;
    /// Writes one step's lines, and tells whether all are done.
    fn export<'a>(
        &'a self,
        cursor: &'a mut Cursor,
        size: Size,
        out: &'a mut String,
    ) -> Work<'a, bool>;
    /// Whether it is empty, but for what this backup has loaded.
    fn has_room<'a>(&'a self, backup: &'a str) -> Work<'a, bool>;
    /// Takes the line whose number the cursor has. The first is the one that names the part.
    fn take<'a>(&'a mut self, cursor: &'a mut Cursor, line: &'a str) -> Work<'a>;
    /// Stores what it has taken, since the step or the part ends.
    fn flush<'a>(&'a mut self, cursor: &'a mut Cursor, is_last: bool) -> Work<'a>;
}

pub(super) fn occupied(name: &str) -> Error {
    let message = format!(
        "This application has data already, in its {name}. A backup goes only into an empty one."
    );
    Error::new(StatusCode::CONFLICT, message)
}

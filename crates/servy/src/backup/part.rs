//! The trait through which the repo and the stored files take part in a backup.

use super::step::{Cursor, Size};
use crate::{Error, Result, StatusCode};
use futures_util::future::LocalBoxFuture;

pub(super) type Work<'a, T = ()> = LocalBoxFuture<'a, Result<T>>;

/// Any step may be retried. The only state that a part keeps between steps is the cursor's `place`, which starts empty.
pub(super) trait Part {
    fn name(&self) -> &'static str;
    fn is_worth_copying(&self) -> Work<'_, bool>;
    /// Writes one step's lines, and returns whether the part is finished.
    fn export<'a>(
        &'a self,
        cursor: &'a mut Cursor,
        size: Size,
        out: &'a mut String,
    ) -> Work<'a, bool>;
    /// Whether the part is empty, apart from data that this backup has loaded.
    fn has_room<'a>(&'a self, backup: &'a str) -> Work<'a, bool>;
    /// Loads one line, whose number is in the cursor. The first line is the one that names the part.
    fn take<'a>(&'a mut self, cursor: &'a mut Cursor, line: &'a str) -> Work<'a>;
    /// Stores the buffered lines. It is called at the end of a step, and at the end of the part.
    fn flush<'a>(&'a mut self, cursor: &'a mut Cursor, is_last: bool) -> Work<'a>;
}

pub(super) fn occupied(name: &str) -> Error {
    let message = format!(
        "This application has data already, in its {name}. A backup goes only into an empty one."
    );
    Error::new(StatusCode::CONFLICT, message)
}

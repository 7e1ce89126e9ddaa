//! What a backup holds after its actors: the repo, and then the files.

use super::files::FilesPart;
use super::part::{Part, occupied};
use super::repo::RepoPart;
use super::step::{Cursor, Size};
use crate::actor::copy::line::{Line, fault};
use crate::{Error, Host, Result, StatusCode};

/// The parts that this application has set up.
pub(super) struct Parts(Vec<Box<dyn Part>>);

impl Parts {
    pub(super) fn of(host: &Host) -> Self {
        let mut parts = Vec::<Box<dyn Part>>::new();
        if host.repo().migrations().is_ok() {
            parts.push(Box::new(RepoPart::new(host)));
        }
        if host.storage().is_available() {
            parts.push(Box::new(FilesPart::new(host.storage())));
        }
        Self(parts)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The names of the parts that are to be copied, separated by spaces.
    pub(super) async fn names(&self) -> Result<String> {
        let mut names = Vec::new();
        for part in &self.0 {
            if part.is_worth_copying().await? {
                names.push(part.name());
            }
        }
        Ok(names.join(" "))
    }

    /// Writes one step's lines, and tells whether all parts are done.
    pub(super) async fn export(
        &self,
        cursor: &mut Cursor,
        size: Size,
        out: &mut String,
    ) -> Result<bool> {
        // The parts start in a new step. A retry then repeats only the part's work, and its cursor carries the same backup id.
        if !cursor.has_ended {
            cursor.has_ended = true;
            return Ok(false);
        }
        let (name, later) = cursor.parts.split_once(' ').unwrap_or((&cursor.parts, ""));
        let part = self
            .0
            .iter()
            .find(|part| part.name() == name)
            .ok_or_else(|| no_place_for(name))?;
        let later = later.to_owned();
        if cursor.part != part.name() {
            cursor.part = part.name().to_owned();
            cursor.place.clear();
            Line::Part(cursor.part.clone()).write(out)?;
        }
        let exported = part.export(cursor, size, out).await;
        if exported.map_err(|error| with_context(error, part.name(), "copied"))? {
            cursor.parts = later;
        }
        Ok(cursor.parts.is_empty())
    }

    /// Fails unless the application has each of the backup's parts, and all are empty.
    pub(super) async fn check(&self, cursor: &Cursor) -> Result<()> {
        let is_missing = |name: &&str| !self.0.iter().any(|part| part.name() == *name);
        let missing: Vec<_> = cursor.parts.split_whitespace().filter(is_missing).collect();
        if !missing.is_empty() {
            return Err(no_place_for(&missing.join(" and ")));
        }
        for part in &self.0 {
            if !part.has_room(&cursor.backup).await? {
                return Err(occupied(part.name()));
            }
        }
        Ok(())
    }

    /// Loads a line of a part, including the line that starts the part. Returns false for the backup's last line, which belongs to no
    /// part.
    pub(super) async fn take(&mut self, cursor: &mut Cursor, line: &str) -> Result<bool> {
        if begins_a_part(line) || line.trim_start().starts_with("{\"end\"") {
            self.flush(cursor, true).await?;
            let Some(Line::Part(name)) = Line::read(line, cursor.line)? else {
                return Ok(false);
            };
            cursor.part = name;
            cursor.place.clear();
        }
        let part = self
            .current(cursor)
            .ok_or_else(|| fault(cursor.line, "its part is unknown"))?;
        if !line.trim().is_empty() {
            let name = part.name();
            part.take(cursor, line)
                .await
                .map_err(|error| with_context(error, name, "loaded"))?;
        }
        Ok(true)
    }

    /// Stores what the current part has taken. `is_last` says that the part ends, and not only the step.
    pub(super) async fn flush(&mut self, cursor: &mut Cursor, is_last: bool) -> Result<()> {
        let Some(part) = self.current(cursor) else {
            return Ok(());
        };
        let name = part.name();
        part.flush(cursor, is_last)
            .await
            .map_err(|error| with_context(error, name, "loaded"))
    }

    fn current(&mut self, cursor: &Cursor) -> Option<&mut Box<dyn Part>> {
        self.0.iter_mut().find(|part| part.name() == cursor.part)
    }
}

pub(super) fn begins_a_part(line: &str) -> bool {
    line.trim_start().starts_with("{\"part\"")
}

fn no_place_for(names: &str) -> Error {
    Error::new(
        StatusCode::CONFLICT,
        format!("This application has no place for the backup's {names}."),
    )
}

/// Puts the cause in the public message. Anyone who may use these routes is trusted with the cause, and needs it.
fn with_context(error: Error, name: &str, verb: &str) -> Error {
    if error.status().is_client_error() {
        return error;
    }
    Error::new(
        error.status(),
        format!("The {name} cannot be {verb}: {:.500}", error.to_string()),
    )
}

use std::{fmt, path::Path};

/// The result of a baking step.
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong, and with which file.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    /// A fault in `file`. Let `cause` name the place.
    pub fn new(file: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self(format!("{}: {cause}", file.as_ref().display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

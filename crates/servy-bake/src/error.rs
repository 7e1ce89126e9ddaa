use std::{fmt, path::Path};

/// The result of a baking step.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a baking step failed, with the name of the faulty file.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    /// Reports a fault in `file`. If the fault is at a particular place, such as a line, say so in `cause`.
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

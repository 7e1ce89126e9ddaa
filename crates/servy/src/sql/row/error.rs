//! Why a row could not be read.

use serde::de::{self, Expected, Unexpected};
use std::fmt;

/// The character that [probes](super::flatten) the first column. The next code point probes the second column, and so on.
const FIRST_PROBE: u32 = 0x10_0000;

#[derive(Debug)]
pub(in crate::sql) enum RowError {
    /// The message already names its column or field.
    Named(String),
    Unnamed(String),
    /// A field has refused the probe in this column, and said what it expects.
    Probed {
        column: usize,
        expected: String,
    },
}

impl RowError {
    pub(super) fn in_column(self, column: &str) -> Self {
        match self {
            Self::Unnamed(message) => Self::Named(format!("column {column}: {message}")),
            other => other,
        }
    }
}

pub(super) fn probe(column: usize) -> char {
    char::from_u32(FIRST_PROBE + column as u32).unwrap_or(char::MAX)
}

impl de::Error for RowError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Unnamed(message.to_string())
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        match found {
            // Only a probe can put a `char` in a row.
            Unexpected::Char(probe) if u32::from(probe) >= FIRST_PROBE => Self::Probed {
                column: (u32::from(probe) - FIRST_PROBE) as usize,
                expected: expected.to_string(),
            },
            _ => Self::custom(format_args!("invalid type: {found}, expected {expected}")),
        }
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Named(format!("missing field `{field}`"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Named(format!("duplicate field `{field}`"))
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::Named(de::value::Error::unknown_field(field, expected).to_string())
    }
}

impl fmt::Display for RowError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(message) | Self::Unnamed(message) => f.write_str(message),
            Self::Probed { expected, .. } => write!(f, "expected {expected}"),
        }
    }
}

impl std::error::Error for RowError {}

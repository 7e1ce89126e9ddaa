//! Makes SQLite's random functions use a source that the caller supplies, so that a simulation is repeatable.

use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, Result};
use std::sync::Arc;

/// Gives the next random number.
pub type Random = Arc<dyn Fn() -> u64 + Send + Sync>;

/// Far above what a row may hold.
const MAX_BLOB_BYTES: i64 = 16 << 20;

pub fn define(connection: &Connection, random: &Random) -> Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_INNOCUOUS;
    let numbers = random.clone();
    // SQLite's own `random()` also never returns the lowest integer, for which `abs` fails.
    connection.create_scalar_function("random", 0, flags, move |_| {
        Ok(numbers().cast_signed().max(-i64::MAX))
    })?;
    let numbers = random.clone();
    connection.create_scalar_function("randomblob", 1, flags, move |call| {
        let length = call.get::<f64>(0).unwrap_or(1.0) as i64;
        let bytes = std::iter::repeat_with(|| numbers().to_le_bytes()).flatten();
        Ok(Vec::from_iter(
            bytes.take(length.clamp(1, MAX_BLOB_BYTES) as usize),
        ))
    })
}

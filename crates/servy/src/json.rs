//! JSON text into serde types.

use crate::Result;
use serde::de::DeserializeOwned;

/// Reads JSON with `serde_json`, after any byte order mark. Text that does not fit `T` is a 500.
///
/// ```
/// let (name, age): (String, u8) = servy::from_json(r#"["Teddy", 7]"#)?;
/// assert_eq!((name.as_str(), age), ("Teddy", 7));
/// # servy::Result::<()>::Ok(())
/// ```
pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    Ok(serde_json::from_str(
        text.strip_prefix('\u{feff}').unwrap_or(text),
    )?)
}

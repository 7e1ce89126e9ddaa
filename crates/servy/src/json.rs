//! JSON text into serde types.

use crate::Result;
use serde::de::DeserializeOwned;

/// Deserializes JSON with `serde_json`, skipping any byte order mark. Text that does not fit `T` gives a 500 error.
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

use crate::characters::parse_flag;
use crate::{Error, Result, StatusCode};
use std::str::FromStr;

/// An application's settings: environment variables on the native server, and the Worker's vars and secrets on Cloudflare.
///
/// Values are trimmed, and an empty value counts as not set. An invalid value gives an error that names the setting.
///
/// ```
/// let settings = servy::Settings::from_iter([("EMOJIFY", "Yes"), ("RATE_LIMIT", "many")]);
/// assert_eq!(settings.flag("EMOJIFY"), Ok(Some(true)));
///
/// let error = settings.parse::<u32>("RATE_LIMIT", "a whole number").unwrap_err();
/// assert_eq!(error.to_string(), "The setting RATE_LIMIT is \"many\", but must be a whole number.");
/// ```
#[derive(Clone, Default)]
pub struct Settings(Vec<(String, String)>);

impl Settings {
    /// The process's environment variables. For a host's entry point; plugs use `conv.host().settings()`.
    pub fn from_environment() -> Self {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        std::env::vars_os()
            .map(|(name, value)| (text(name), text(value)))
            .collect()
    }

    /// The value as text.
    pub fn get(&self, name: &str) -> Option<&str> {
        let (_, value) = self.0.iter().rfind(|(key, _)| key == name)?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    #[cfg(debug_assertions)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Reads the value as a boolean: `true`, `yes`, `on` or `1`, or their opposites, in any letter case.
    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        self.read(name, "true or false", parse_flag)
    }

    /// Parses the value as a `T`. The error says what is `expected` and quotes the value, so do not use this for a secret.
    pub fn parse<T: FromStr>(&self, name: &str, expected: &str) -> Result<Option<T>> {
        self.read(name, expected, |value| value.parse().ok())
    }

    pub(crate) fn read<T>(
        &self,
        name: &str,
        expected: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        self.get(name)
            .map(|value| parse(value).ok_or_else(|| refusal(name, value, expected)))
            .transpose()
    }
}

#[cold]
fn refusal(name: &str, value: &str, expected: &str) -> Error {
    let message = format!("The setting {name} is \"{value}\", but must be {expected}.");
    Error::new(StatusCode::INTERNAL_SERVER_ERROR, message)
}

impl<K: Into<String>, V: Into<String>> FromIterator<(K, V)> for Settings {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        Self(
            pairs
                .into_iter()
                .map(|(name, value)| (name.into(), value.into()))
                .collect(),
        )
    }
}

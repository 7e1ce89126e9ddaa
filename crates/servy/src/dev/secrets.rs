//! Keeps secrets off the error page, which tends to end up in screenshots.

use crate::Settings;

const HIDDEN: &str = "[hidden]";
const SENSITIVE_WORDS: [&str; 12] = [
    "auth",
    "card",
    "cookie",
    "credential",
    "cvc",
    "cvv",
    "key",
    "otp",
    "pass",
    "secret",
    "signature",
    "token",
];

/// Hiding a shorter value wherever it occurs would garble the rest.
const MIN_SECRET_BYTES: usize = 4;

/// Values to hide, the longest first, since one may hold another.
pub(super) struct Secrets(Vec<String>);

fn is_secret(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    SENSITIVE_WORDS.iter().any(|word| name.contains(word))
}

impl Secrets {
    /// `named` are a request's params and headers.
    pub(super) fn among<'a>(
        settings: &'a Settings,
        named: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let mut values = Vec::new();
        for (name, value) in settings.iter().chain(named) {
            let login = value
                .split_once("://")
                .and_then(|(_, rest)| rest.rsplit_once('@'));
            values.extend(login.map(|(login, _)| {
                login
                    .split_once(':')
                    .map_or(login, |(_, password)| password)
            }));
            if is_secret(name) {
                // A value may have a secret as one of its parts, as in a list of old keys or after `Bearer`.
                let long_parts = value
                    .split([',', ';', ' ', '='])
                    .filter(|part| part.len() >= 12);
                values.extend(long_parts.chain([value.trim()]));
            }
        }
        values.retain(|value| value.len() >= MIN_SECRET_BYTES);
        // A message may quote a value as `{:?}` does.
        let mut values: Vec<_> = values
            .iter()
            .flat_map(|it| [(*it).to_owned(), it.escape_debug().to_string()])
            .collect();
        values.sort_by_key(|value| std::cmp::Reverse(value.len()));
        Self(values)
    }

    pub(super) fn hide_in(&self, text: &str) -> String {
        self.0
            .iter()
            .fold(text.to_owned(), |text, secret| text.replace(secret, HIDDEN))
    }

    pub(super) fn hide_param(&self, name: &str, value: &str) -> String {
        if is_secret(name) {
            HIDDEN.to_owned()
        } else {
            self.hide_in(value)
        }
    }
}

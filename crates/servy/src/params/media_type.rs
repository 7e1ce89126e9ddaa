//! A header value with parameters, such as Content-Type or Content-Disposition.

pub(super) struct MediaType<'a> {
    /// In lower case.
    pub(super) essence: String,
    parameters: &'a str,
}

impl<'a> MediaType<'a> {
    pub(super) fn parse(value: &'a str) -> Self {
        let (essence, parameters) = value.split_once(';').unwrap_or((value, ""));
        Self {
            essence: essence.trim().to_ascii_lowercase(),
            parameters,
        }
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self.essence.as_str(), "application/json" | "text/json")
            || self.essence.ends_with("+json")
    }

    /// False only if no parameter's name has a `*`.
    pub(super) fn has_extended_parameters(&self) -> bool {
        self.parameters.contains('*')
    }

    /// The value as it is written, but for the quotes around it.
    pub(super) fn parameter(&self, wanted: &str) -> Option<&'a str> {
        let mut rest = self.parameters;
        loop {
            let (name, after) = rest.split_once('=')?;
            let after = after.trim_start();
            let value;
            (value, rest) = match after.strip_prefix('"') {
                Some(quoted) => split_quoted(quoted),
                None => after
                    .split_once(';')
                    .map_or((after.trim_end(), ""), |(value, rest)| {
                        (value.trim_end(), rest)
                    }),
            };
            if name.rsplit(';').next()?.trim().eq_ignore_ascii_case(wanted) {
                return Some(value);
            }
        }
    }
}

/// Splits at the closing quote. Many clients escape a quote with a backslash, but browsers send a backslash unescaped. So a backslash
/// counts as an escape only if the closing quote is then followed by `;` or by the end of the header.
fn split_quoted(text: &str) -> (&str, &str) {
    let mut is_escaped = false;
    let unescaped_quote = text.bytes().position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    unescaped_quote
        .map(|at| (&text[..at], &text[at + 1..]))
        .filter(|(_, rest)| matches!(rest.trim_start().chars().next(), None | Some(';')))
        .or_else(|| text.split_once('"'))
        .unwrap_or((text, ""))
}

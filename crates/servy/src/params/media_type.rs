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

    /// A quoted value runs to the next quote. Browsers write a quote in it as `%22`, and a backslash as itself.
    pub(super) fn parameter(&self, wanted: &str) -> Option<&'a str> {
        let mut rest = self.parameters;
        loop {
            let (name, after) = rest.split_once('=')?;
            let after = after.trim_start();
            let value;
            (value, rest) = match after.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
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

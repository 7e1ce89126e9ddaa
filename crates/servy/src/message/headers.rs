use std::{borrow::Cow, fmt, fmt::Write, ops::Range};

/// Header fields in the order given. Names match in any letter case.
///
/// A control character in a value is written as `%0D`, `%0A` and so on, so no value can split a header.
#[derive(Clone, Default)]
pub struct Headers {
    /// A host's whole block of request headers, which `Text::Span`s point into.
    source: String,
    entries: Vec<(Text, Text)>,
}

#[derive(Clone)]
enum Text {
    Constant(&'static str),
    Owned(String),
    Span(Range<usize>),
}

/// A header as a host sees it: constants can be converted once and remembered.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Name and value are the same in every response that has them.
    Constant(&'static str, &'static str),
    /// The name or the value was computed.
    Computed(&'a str, &'a str),
}

impl Headers {
    pub(crate) fn from_lines(source: String, mut start: usize) -> Self {
        let mut entries = Vec::with_capacity(16);
        for line in source.get(start..).unwrap_or_default().split_terminator('\n') {
            if let Some(colon) = line.bytes().position(|byte| byte == b':') {
                let (colon, end) = (start + colon, start + line.len());
                entries.push((Text::Span(start..colon), Text::Span(colon + 1..end)));
            }
            start += line.len() + 1;
        }
        Self { source, entries }
    }

    /// The first value of `name`.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.get_all(name).next()
    }

    /// Every value of `name`.
    pub fn get_all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = move |entry: &&(Text, Text)| entry.0.get(&self.source).eq_ignore_ascii_case(name);
        self.entries.iter().filter(named).map(|entry| entry.1.get(&self.source))
    }

    /// The items of a comma-separated list such as `Vary`, over all of its lines.
    pub(crate) fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.get_all(name)
            .flat_map(|line| line.split(','))
            .map(str::trim_ascii)
            .filter(|item| !item.is_empty())
    }

    /// Every name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entries.iter().map(|(name, value)| (name.get(&self.source), value.get(&self.source)))
    }

    /// Replaces every value of `name`.
    ///
    /// # Panics
    /// If `name` is not a valid header name.
    #[track_caller]
    pub fn set(&mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Cow<'static, str>>) {
        let name = name.into();
        self.remove(&name);
        self.push(name, value.into());
    }

    /// Adds a line, keeping those of the same name, as `Set-Cookie` needs.
    ///
    /// # Panics
    /// If `name` is not a valid header name.
    #[track_caller]
    pub fn append(&mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Cow<'static, str>>) {
        self.push(name.into(), value.into());
    }

    /// Removes every value of `name`.
    pub fn remove(&mut self, name: &str) {
        self.entries.retain(|entry| !entry.0.get(&self.source).eq_ignore_ascii_case(name));
    }

    #[track_caller]
    fn push(&mut self, name: Cow<'static, str>, value: Cow<'static, str>) {
        assert!(is_token(&name), "{name:?} is not a header name: use letters, digits and hyphens");
        self.entries.push((name.into(), without_controls(value).into()));
    }

    /// The bytes of all names and values.
    pub(crate) fn size(&self) -> usize {
        let length = |text: &Text| if let Text::Span(span) = text { span.len() } else { text.get("").len() };
        self.entries.iter().map(|(name, value)| length(name) + length(value)).sum()
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Field<'_>> + Clone {
        self.entries.iter().map(|entry| match entry {
            (Text::Constant(name), Text::Constant(value)) => Field::Constant(name, value),
            (name, value) => Field::Computed(name.get(&self.source), value.get(&self.source)),
        })
    }
}

pub(crate) fn is_token(name: &str) -> bool {
    let allowed =
        |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || b"!#$%&'*+.^_`|~".contains(&byte);
    !name.is_empty() && name.bytes().all(allowed)
}

fn without_controls(value: Cow<'static, str>) -> Cow<'static, str> {
    // No early exit, so that the check of a long, clean value is vectorized.
    if !value.bytes().fold(false, |found, byte| found | byte.is_ascii_control()) {
        return value;
    }
    let mut clean = String::new();
    for character in value.chars() {
        if character.is_ascii_control() && character != '\t' {
            _ = write!(clean, "%{:02X}", character as u8);
        } else {
            clean.push(character);
        }
    }
    clean.into()
}

impl Text {
    fn get<'a>(&'a self, source: &'a str) -> &'a str {
        match self {
            Self::Constant(text) => text,
            Self::Owned(text) => text,
            Self::Span(span) => &source[span.clone()],
        }
    }
}

impl From<Cow<'static, str>> for Text {
    fn from(text: Cow<'static, str>) -> Self {
        match text {
            Cow::Borrowed(text) => Self::Constant(text),
            Cow::Owned(text) => Self::Owned(text),
        }
    }
}

impl fmt::Debug for Headers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

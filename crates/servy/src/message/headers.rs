use std::{borrow::Cow, fmt, fmt::Write, ops::Range};

/// HTTP header fields, in the order in which they were added. Names are compared without regard to case.
///
/// A control character in a value is written as `%0D`, `%0A` and so on, so a value cannot inject another header.
#[derive(Clone, Default)]
pub struct Headers {
    /// A host's whole block of request headers, which `Text::Span`s point into.
    source: String,
    entries: Vec<Entry>,
    /// A small Bloom filter: the `mark` bit of every name that was ever added. Most look-ups are for an absent name, and need no
    /// search.
    marks: u64,
}

#[derive(Clone)]
struct Entry {
    mark: u64,
    name: Text,
    value: Text,
}

#[derive(Clone)]
enum Text {
    Constant(&'static str),
    Owned(String),
    Span(Range<usize>),
}

/// A header as a host receives it. The variants say which parts are constants, which a host can convert once and cache.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// The name and the value are both constants.
    Constant(&'static str, &'static str),
    /// Only the name is a constant.
    Named(&'static str, &'a str),
    /// The name was computed.
    Computed(&'a str, &'a str),
}

/// Room for the headers of most responses.
const DEFAULT_CAPACITY: usize = 8;

impl Headers {
    pub(crate) fn from_lines(source: String) -> Self {
        let mut entries = Vec::with_capacity(2 * DEFAULT_CAPACITY);
        let mut marks = 0;
        let mut start = 0;
        let mut colon = 0;
        for (index, &byte) in source.as_bytes().iter().enumerate() {
            if byte == b':' && colon <= start {
                colon = index;
            } else if byte == b'\n' {
                if colon > start {
                    let name = Text::Span(start..colon);
                    let value = Text::Span(colon + 1..index);
                    let mark = mark(&source.as_bytes()[start..colon]);
                    entries.push(Entry { mark, name, value });
                    marks |= mark;
                }
                start = index + 1;
            }
        }
        Self {
            source,
            entries,
            marks,
        }
    }

    /// The first value of `name`.
    #[inline]
    pub fn get(&self, name: &str) -> Option<&str> {
        Some(
            self.entries[self.position(name, 0)?]
                .value
                .get(&self.source),
        )
    }

    /// Every value of `name`.
    pub fn get_all(&self, name: &str) -> impl Iterator<Item = &str> {
        let mut from = 0;
        std::iter::from_fn(move || {
            from = self.position(name, from)? + 1;
            Some(self.entries[from - 1].value.get(&self.source))
        })
    }

    #[inline]
    pub(crate) fn has(&self, name: &str) -> bool {
        self.position(name, 0).is_some()
    }

    /// The items of a comma-separated list such as `Vary`, over all of its lines.
    pub(crate) fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.get_all(name)
            .flat_map(|line| line.split(','))
            .map(str::trim_ascii)
            .filter(|item| !item.is_empty())
    }

    /// Whether the [list](Self::list) has this item, in any letter case.
    pub(crate) fn lists(&self, name: &str, item: &str) -> bool {
        self.has(name)
            && self
                .list(name)
                .any(|other| other.eq_ignore_ascii_case(item))
    }

    /// Every name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entries
            .iter()
            .map(|entry| (entry.name.get(&self.source), entry.value.get(&self.source)))
    }

    /// Replaces every value of `name`.
    ///
    /// # Panics
    /// If `name` is not a valid header name.
    #[track_caller]
    pub fn set(&mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Cow<'static, str>>) {
        let name = name.into();
        self.remove(&name);
        self.push_checked(name, value.into());
    }

    /// [`set`](Self::set) without its checks, for a value that holds no user input.
    pub(crate) fn set_clean(&mut self, name: &'static str, value: Cow<'static, str>) {
        debug_assert!(is_token(name) && without_controls(value.clone()) == value);
        self.remove(name);
        self.push(Text::Constant(name), value.into());
    }

    /// Adds a header line and keeps any earlier lines of the same name, as `Set-Cookie` needs.
    ///
    /// # Panics
    /// If `name` is not a valid header name.
    #[track_caller]
    pub fn append(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        value: impl Into<Cow<'static, str>>,
    ) {
        self.push_checked(name.into(), value.into());
    }

    /// Removes every value of `name`.
    #[inline]
    pub fn remove(&mut self, name: &str) {
        if self.has(name) {
            self.remove_present(name);
        }
    }

    fn remove_present(&mut self, name: &str) {
        self.entries
            .retain(|entry| !entry.name.get(&self.source).eq_ignore_ascii_case(name));
    }

    #[inline]
    fn position(&self, name: &str, from: usize) -> Option<usize> {
        let mark = mark(name.as_bytes());
        if self.marks & mark == 0 {
            None
        } else {
            self.search(name, mark, from)
        }
    }

    fn search(&self, name: &str, mark: u64, from: usize) -> Option<usize> {
        (from..self.entries.len()).find(|&index| {
            let entry = &self.entries[index];
            entry.mark == mark && entry.name.get(&self.source).eq_ignore_ascii_case(name)
        })
    }

    #[track_caller]
    fn push_checked(&mut self, name: Cow<'static, str>, value: Cow<'static, str>) {
        assert!(
            is_token(&name),
            "{name:?} is not a header name: use letters, digits and hyphens"
        );
        self.push(name.into(), without_controls(value).into());
    }

    fn push(&mut self, name: Text, value: Text) {
        if self.entries.capacity() == 0 {
            self.entries = Vec::with_capacity(DEFAULT_CAPACITY);
        }
        let mark = mark(name.get(&self.source).as_bytes());
        self.marks |= mark;
        self.entries.push(Entry { mark, name, value });
    }

    /// The bytes of all names and values.
    pub(crate) fn size(&self) -> usize {
        let length = |text: &Text| {
            if let Text::Span(span) = text {
                span.len()
            } else {
                text.get("").len()
            }
        };
        self.entries
            .iter()
            .map(|entry| length(&entry.name) + length(&entry.value))
            .sum()
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        self.entries
            .iter()
            .map(|entry| match (&entry.name, &entry.value) {
                (Text::Constant(name), Text::Constant(value)) => Field::Constant(name, value),
                (Text::Constant(name), value) => Field::Named(name, value.get(&self.source)),
                (name, value) => Field::Computed(name.get(&self.source), value.get(&self.source)),
            })
    }
}

/// Hashes a name to one of 64 bits, ignoring letter case.
#[inline(always)]
fn mark(name: &[u8]) -> u64 {
    let [first, .., last] = name else { return 1 };
    1 << ((name.len() * 5 + usize::from(first | 32) * 3 + usize::from(last | 32)) % 64)
}

pub(crate) fn is_token(name: &str) -> bool {
    let allowed = |byte: u8| {
        byte.is_ascii_alphanumeric() || byte == b'-' || b"!#$%&'*+.^_`|~".contains(&byte)
    };
    !name.is_empty() && name.bytes().all(allowed)
}

pub(crate) fn without_controls(value: Cow<'static, str>) -> Cow<'static, str> {
    // No early exit, so that the check of a long, clean value is vectorized.
    if !value
        .bytes()
        .fold(false, |found, byte| found | byte.is_ascii_control())
    {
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
    #[inline(always)]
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

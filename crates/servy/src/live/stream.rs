//! Streams: lists whose items the client keeps.

use serde::{Deserialize, Serialize};

/// Where a new item goes in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// Before the other items.
    Start,
    /// After the other items.
    End,
}

impl Position {
    pub(super) fn as_str(self) -> &'static str {
        if self == Self::Start { "start" } else { "end" }
    }
}

#[derive(Deserialize)]
pub(crate) struct StreamOp {
    stream: String,
    verb: String,
    /// The item's id, or for some verbs a count.
    id: String,
    html: String,
}

/// As a list, which is what the client reads.
impl Serialize for StreamOp {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        (&self.stream, &self.verb, &self.id, &self.html).serialize(serializer)
    }
}

impl StreamOp {
    pub(super) fn new(stream: &str, verb: &str, id: &str, html: &str) -> Self {
        Self {
            stream: stream.to_owned(),
            verb: verb.to_owned(),
            id: id.to_owned(),
            html: html.to_owned(),
        }
    }
}

pub(super) fn id_of(html: &str) -> Option<&str> {
    let tag = html.trim_start().strip_prefix('<')?.split('>').next()?;
    let mut found = tag
        .match_indices("id=\"")
        .filter(|(at, _)| tag[..*at].ends_with(char::is_whitespace));
    tag[found.next()?.0 + 4..].split('"').next()
}

/// Does on the server what the client does, for the first response and for tests.
#[derive(Default)]
pub(crate) struct Streams(Vec<Item>);

struct Item {
    stream: String,
    id: String,
    html: String,
}

impl Streams {
    pub(crate) fn apply(
        &mut self,
        StreamOp {
            stream,
            verb,
            id,
            html,
        }: StreamOp,
    ) {
        let known = self
            .0
            .iter()
            .rposition(|item| item.id == id && item.stream == stream);
        match (verb.as_str(), known) {
            ("reset", _) => self.0.retain(|item| item.stream != stream),
            ("delete", known) => drop(known.map(|index| self.0.remove(index))),
            ("first" | "last", _) => {
                let count = id.parse().unwrap_or(usize::MAX);
                let mut place = 0;
                let length = self.0.iter().filter(|item| item.stream == stream).count();
                let kept = if verb == "first" {
                    0..count
                } else {
                    length.saturating_sub(count)..length
                };
                self.0.retain(|item| {
                    if item.stream != stream {
                        return true;
                    }
                    let is_kept = kept.contains(&place);
                    place += 1;
                    is_kept
                });
            }
            (_, Some(index)) => self.0[index].html = html,
            ("start", None) => self.0.insert(0, Item { stream, id, html }),
            (_, None) => self.0.push(Item { stream, id, html }),
        }
    }

    /// `html` with each stream's items inside its element.
    pub(crate) fn fill(&self, html: &str) -> String {
        let mut filled = String::with_capacity(html.len());
        for piece in html.split_inclusive('>') {
            filled += piece;
            let tag = piece.rfind('<').map_or("", |start| &piece[start..]);
            if let Some(stream) = id_of(tag).filter(|_| tag.contains("data-stream")) {
                filled.extend(
                    self.0
                        .iter()
                        .filter(|item| item.stream == stream)
                        .map(|item| item.html.as_str()),
                );
            }
        }
        filled
    }
}

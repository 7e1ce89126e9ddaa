//! The client's side of a live view's protocol.

use super::requests::urlencoded;
use crate::live::diff::{Piece, apply};
use crate::live::stream::{StreamOp, Streams};
use crate::session::Flash;
use std::time::Duration;

pub(crate) const MAX_REDIRECTS: usize = 20;

/// The same period as the browser's client has. The test kit pings only for a view that watches a query, since nothing else depends on
/// pings.
pub(crate) const PING_PERIOD: Duration = Duration::from_secs(30);

#[derive(Default, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Update {
    /// The id of the message that this update answers.
    #[cfg(feature = "sqlite")]
    pub(crate) id: String,
    pub(crate) mounted: bool,
    pub(crate) watches: bool,
    pub(crate) html: Option<Vec<Piece>>,
    pub(crate) streams: Vec<StreamOp>,
    pub(crate) events: Vec<(String, String)>,
    #[cfg(feature = "selectors")]
    pub(crate) commands: Vec<String>,
    pub(crate) reply: Option<String>,
    pub(crate) patch: Option<(String, bool)>,
    pub(crate) redirect: Option<String>,
    pub(crate) navigates: bool,
    pub(crate) flash: Option<Flash>,
    pub(crate) flash_cookie: Option<String>,
    pub(crate) title: Option<String>,
    pub(crate) error: Option<String>,
}

/// The view as its client has it.
#[derive(Default)]
pub(crate) struct View {
    html: String,
    streams: Streams,
    pub(crate) needs_pings: bool,
}

impl View {
    /// Takes the changes to the page out of `update`.
    pub(crate) fn apply(&mut self, update: &mut Update) {
        if update.mounted {
            *self = Self::default();
        }
        self.needs_pings |= update.watches;
        if let Some(pieces) = update.html.take() {
            self.html = apply(&self.html, &pieces);
        }
        for operation in update.streams.drain(..) {
            self.streams.apply(operation);
        }
    }

    pub(crate) fn html(&self) -> String {
        self.streams.fill(&self.html)
    }
}

pub(crate) fn has_live_view(page: &str) -> bool {
    page.contains("<div data-live ")
}

pub(crate) fn message(
    kind: &str,
    id: &str,
    name: &str,
    params: &[(&str, &str)],
    component: &str,
) -> String {
    serde_json::json!([kind, id, name, urlencoded(params), component]).to_string()
}

/// An element that sends an event.
pub(crate) struct Source<'a> {
    values: Vec<(&'a str, String)>,
    pub(crate) component: &'a str,
}

impl<'a> Source<'a> {
    /// The first element in `html` whose `data-{binding}` is `event`.
    #[track_caller]
    pub(crate) fn find(html: &'a str, binding: &str, event: &str) -> Self {
        let attribute = format!("data-{binding}=\"{event}\"");
        let Some(at) = html.find(&attribute) else {
            panic!("no element has {attribute} in:\n{html}")
        };
        let start = html[..at].rfind('<').unwrap_or(0);
        let tag = html[start..].split('>').next().unwrap_or_default();
        let values = tag
            .split("data-value-")
            .skip(1)
            .filter_map(|rest| rest.split_once("=\""))
            .map(|(name, rest)| (name, unescape(rest.split('"').next().unwrap_or_default())));
        Self {
            values: values.collect(),
            component: enclosing_component(&html[..start]),
        }
    }

    /// The element's own `data-value-*` params, followed by `others`.
    pub(crate) fn params<'b>(&'b self, others: &[(&'b str, &'b str)]) -> Vec<(&'b str, &'b str)> {
        let own = self
            .values
            .iter()
            .map(|(name, value)| (*name, value.as_str()));
        own.chain(others.iter().copied()).collect()
    }
}

/// The id of the innermost component that is still open at the end of `before`.
fn enclosing_component(before: &str) -> &str {
    let mut open = Vec::new();
    for tag in before.split('<') {
        if tag.starts_with("/div") {
            open.pop();
        } else if let Some(rest) = tag.strip_prefix("div") {
            open.push(
                rest.strip_prefix(" id=\"")
                    .and_then(|rest| rest.split_once("\" data-component>"))
                    .map(|(id, _)| id),
            );
        }
    }
    open.into_iter().flatten().last().unwrap_or_default()
}

fn unescape(text: &str) -> String {
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&amp;", "&"),
    ];
    entities
        .into_iter()
        .fold(text.to_owned(), |text, (entity, character)| {
            text.replace(entity, character)
        })
}

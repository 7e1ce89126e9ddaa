use super::{Browser, TestSocket};
use crate::live::diff::{Piece, apply};
use crate::live::stream::{StreamOp, Streams};
use crate::router::with_query;

/// A live view with no browser, from [`Browser::live`].
///
/// Its methods panic if the page has no element that would send the event.
pub struct LivePage<'a> {
    socket: TestSocket<'a>,
    html: String,
    streams: Streams,
    url: String,
    error: Option<String>,
    bytes_received: usize,
}

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Update {
    mounted: bool,
    html: Option<Vec<Piece>>,
    streams: Vec<StreamOp>,
    patch: Option<(String, bool)>,
    redirect: Option<String>,
    error: Option<String>,
}

impl<'a> Browser<'a> {
    /// Opens a live view, and connects it.
    ///
    /// # Panics
    /// If the application refuses the socket.
    #[track_caller]
    pub fn live(&self, target: &str) -> LivePage<'a> {
        let socket = self
            .connect(target)
            .unwrap_or_else(|refusal| panic!("{target} gives {}: {}", refusal.status(), refusal.text()));
        let mut page = LivePage {
            socket,
            html: String::new(),
            streams: Streams::default(),
            url: target.to_owned(),
            error: None,
            bytes_received: 0,
        };
        page.send("mount", "", &[], "");
        page
    }
}

impl LivePage<'_> {
    /// The view as the browser would now have it.
    pub fn html(&mut self) -> String {
        self.catch_up();
        self.streams.fill(&self.html)
    }

    /// The path and the query in the address bar.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The message of the error that the last event ended in.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    /// The size of what has come since the last event was sent.
    pub fn bytes_received(&self) -> usize {
        self.bytes_received
    }

    /// The socket, for its [`close_code`](TestSocket::close_code) or to send what no page would.
    pub fn socket(&self) -> &TestSocket<'_> {
        &self.socket
    }

    /// Clicks the first element whose `data-click` is `event`.
    #[track_caller]
    pub fn click(&mut self, event: &str) {
        self.trigger("click", event, &[]);
    }

    /// Changes the form whose `data-change` is `event` to hold `fields`.
    #[track_caller]
    pub fn change(&mut self, event: &str, fields: &[(&str, &str)]) {
        self.trigger("change", event, fields);
    }

    /// Submits the form whose `data-submit` is `event`, with `fields`.
    #[track_caller]
    pub fn submit(&mut self, event: &str, fields: &[(&str, &str)]) {
        self.trigger("submit", event, fields);
    }

    /// Follows a `data-patch` link, or the back button, to `target`.
    pub fn patch(&mut self, target: &str) {
        self.url = target.to_owned();
        self.send("patch", target, &[], "");
    }

    /// Sends `event` from the first element whose `data-{binding}` names it, with that element's values and `params`.
    #[track_caller]
    pub fn trigger(&mut self, binding: &str, event: &str, params: &[(&str, &str)]) {
        let (html, attribute) = (self.html(), format!("data-{binding}=\"{event}\""));
        let at = html.find(&attribute).unwrap_or_else(|| panic!("no element has {attribute} in:\n{html}"));
        let start = html[..at].rfind('<').unwrap_or(0);
        let tag = html[start..].split('>').next().unwrap_or_default();
        let values = tag.split("data-value-").skip(1).filter_map(|rest| rest.split_once("=\""));
        let values: Vec<_> =
            values.map(|(name, rest)| (name, unescape(rest.split('"').next().unwrap_or_default()))).collect();
        let params: Vec<_> = values
            .iter()
            .map(|(name, value)| (*name, value.as_str()))
            .chain(params.iter().copied())
            .collect();
        self.send("event", event, &params, enclosing_component(&html[..start]));
    }

    fn send(&mut self, kind: &str, name: &str, params: &[(&str, &str)], component: &str) {
        self.catch_up();
        (self.error, self.bytes_received) = (None, 0);
        let form = with_query(String::new(), params.iter().copied());
        self.socket
            .send(&serde_json::json!([kind, "1", name, form.trim_start_matches('?'), component]).to_string());
        self.catch_up();
    }

    fn catch_up(&mut self) {
        for frame in self.socket.received() {
            self.bytes_received += frame.len();
            let update: Update = serde_json::from_str(&frame).expect("the server sends updates");
            if update.mounted {
                (self.html, self.streams) = Default::default();
            }
            self.html = update.html.map_or_else(|| self.html.clone(), |pieces| apply(&self.html, &pieces));
            update.streams.into_iter().for_each(|operation| self.streams.apply(operation));
            self.url = update
                .redirect
                .or(update.patch.map(|(target, _)| target))
                .unwrap_or_else(|| self.url.clone());
            self.error = update.error.or(self.error.take());
        }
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
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];
    entities.into_iter().fold(text.to_owned(), |text, (entity, character)| text.replace(entity, character))
}

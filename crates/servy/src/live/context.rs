use super::stream::{Position, StreamOp};
use crate::accounts::User;
use crate::socket::link::Link;
use crate::{Error, Host, Result};
use serde::Serialize;

/// What a [`LiveView`](super::LiveView) can do besides changing its state.
pub struct Live<'a> {
    pub(super) host: Host,
    pub(super) user: Option<User>,
    /// `None` for the first response.
    pub(super) link: Option<&'a mut Link>,
    pub(super) orders: Orders,
}

/// What goes to the client along with the changes to the HTML.
#[derive(Default, Serialize)]
pub(super) struct Orders {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) streams: Vec<StreamOp>,
    /// Names, with JSON.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) events: Vec<(String, String)>,
    /// The target, and whether it replaces the current entry of the history.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) patch: Option<(String, bool)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) redirect: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) title: Option<String>,
}

impl Live<'_> {
    /// The host.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// Who is logged in.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// Whether this is a socket, and not the first response.
    pub fn is_connected(&self) -> bool {
        self.link.is_some()
    }

    /// An id that all tabs of one browser share, as a key for [`track`](Self::track): the user's, or else a random one
    /// that the client keeps and could change. Empty for a visitor's first response.
    pub fn visitor(&self) -> String {
        let of_browser = || {
            self.link.as_ref().and_then(|link| link.state.parts.first()).map_or("", |part| &part.reference)
        };
        self.user().map_or_else(of_browser, User::id).to_owned()
    }

    /// Has `handle_info` called with a topic's broadcasts. Subscribe before reading what they change, so as to miss
    /// none. It does nothing for the first response.
    pub async fn subscribe(&mut self, topic: &str) -> Result<()> {
        match &mut self.link {
            Some(link) => link.listen(topic).await,
            None => Ok(()),
        }
    }

    /// Subscribes, and is present under `key`, as with a channel's [`track`](crate::channel::Socket::track). Returns how
    /// many keys are present, or `None` for the first response.
    pub async fn track(
        &mut self,
        topic: &str,
        key: &str,
        meta: &(impl Serialize + ?Sized),
    ) -> Result<Option<usize>> {
        match &mut self.link {
            Some(link) => Ok(Some(link.track(topic, key, &serde_json::to_string(meta)?, false).await?.0)),
            None => Ok(None),
        }
    }

    /// Sets the title that the layout gives the page, and that the browser shows after an event.
    pub fn set_title(&mut self, title: impl Into<String>) {
        self.orders.title = Some(title.into());
    }

    /// Changes the URL to `target`, which has the same path, and then calls `handle_params`. The back button undoes it.
    pub fn patch(&mut self, target: impl Into<String>) {
        self.orders.patch = Some((target.into(), false));
    }

    /// Like [`patch`](Self::patch), but adds no step to the history.
    pub fn replace(&mut self, target: impl Into<String>) {
        self.orders.patch = Some((target.into(), true));
    }

    /// Leaves for another page of this site. See [`Conv::redirect`](crate::Conv::redirect).
    pub fn redirect(&mut self, path: &str) {
        self.orders.redirect = Some(crate::conv::local_location(path));
    }

    /// Hands `payload` to the hooks that listen for `event`.
    pub fn push_event(&mut self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.orders.events.push((event.to_owned(), serde_json::to_string(payload)?));
        Ok(())
    }

    /// Puts an item in the element that has `data-stream` and the id `stream`. `html` is one element with an `id`;
    /// if the stream has that id already, the item is updated where it is. Items are not kept in the view's state, so
    /// a long list costs the server nothing. Each mount starts with empty streams.
    pub fn stream_insert(&mut self, stream: &str, position: Position, html: impl Into<String>) -> Result<()> {
        let html = html.into();
        let id = super::stream::id_of(&html)
            .ok_or_else(|| Error::internal("a stream's item must start with a tag that has id=\"…\""))?;
        self.orders.streams.push(StreamOp::new(stream, position.as_str(), id, &html));
        Ok(())
    }

    /// Removes the item with this id.
    pub fn stream_delete(&mut self, stream: &str, id: &str) {
        self.orders.streams.push(StreamOp::new(stream, "delete", id, ""));
    }

    /// Removes every item.
    pub fn stream_reset(&mut self, stream: &str) {
        self.orders.streams.push(StreamOp::new(stream, "reset", "", ""));
    }
}

use super::Commands;
use super::effects::Effects;
use super::session::FlashWriter;
use super::stream::{Position, StreamOp};
use crate::accounts::User;
use crate::repo::{Repo, Scope};
use crate::socket::background_tasks::{TaskAction, TaskName};
use crate::socket::link::Link;
use crate::socket::{State, Watch};
use crate::{Error, Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::{rc::Rc, str::FromStr};

/// What a [`LiveView`](super::LiveView) can do besides changing its state.
pub struct Live<'a> {
    pub(super) host: Host,
    pub(super) user: Option<User>,
    /// `None` for the first response.
    pub(super) link: Option<&'a mut Link>,
    /// For the first response. A socket has its own.
    pub(super) first_state: State,
    pub(super) effects: Effects,
    pub(super) task_actions: Vec<(TaskName, TaskAction)>,
    pub(super) flash_writer: Option<&'static FlashWriter>,
    /// The socket's, and those that this callback has begun.
    pub(super) watches: Vec<Watch>,
    /// The ids of those that must be read again before the page is rendered.
    pub(super) outdated: Vec<Rc<str>>,
}

impl<'a> Live<'a> {
    pub(super) fn new(host: Host, user: Option<User>, link: Option<&'a mut Link>) -> Self {
        Self {
            host,
            user,
            link,
            first_state: State::default(),
            effects: Effects::default(),
            task_actions: Vec::new(),
            flash_writer: None,
            watches: Vec::new(),
            outdated: Vec::new(),
        }
    }

    pub(super) fn state(&self) -> &State {
        self.link.as_ref().map_or(&self.first_state, |it| &it.state)
    }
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

    /// The part of the path that the route calls `name`. One that does not parse is a 404.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        self.state().param(name)
    }

    /// The value of this type that a plug gave to [`assign_with_sockets`](crate::Conv::assign_with_sockets). If none did, it is a 500.
    pub fn assigned<T: DeserializeOwned>(&self) -> Result<T> {
        self.state().assigned()
    }

    /// The repo within the [assigned](Self::assigned) scope.
    pub fn scoped_repo<S: Scope>(&self) -> Result<Repo<S>> {
        self.state().scoped_repo(self.host())
    }

    /// Whether this is a socket, and not the first response.
    pub fn is_connected(&self) -> bool {
        self.link.is_some()
    }

    /// An id that all tabs of one browser share, as a key for [`track`](Self::track): the user's, or else a random one
    /// that the client keeps and could change. Empty for a visitor's first response.
    pub fn visitor(&self) -> String {
        let of_browser = || {
            self.link
                .as_ref()
                .and_then(|link| link.state.parts.first())
                .map_or("", |part| &part.reference)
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
            Some(link) => Ok(Some(
                link.track(topic, key, &serde_json::to_string(meta)?, false)
                    .await?
                    .0,
            )),
            None => Ok(None),
        }
    }

    /// Sets the title that the layout gives the page, and that the browser shows after an event.
    pub fn set_title(&mut self, title: impl Into<String>) {
        self.effects.title = Some(title.into());
    }

    /// Changes the URL to `target`, which has the same path, and then calls `handle_params`. The back button undoes it.
    pub fn patch(&mut self, target: impl Into<String>) {
        self.effects.patch = Some((target.into(), false));
    }

    /// Like [`patch`](Self::patch), but adds no step to the history.
    pub fn replace(&mut self, target: impl Into<String>) {
        self.effects.patch = Some((target.into(), true));
    }

    /// Leaves for another page of this site, with a page load. See [`Conv::redirect`](crate::Conv::redirect).
    pub fn redirect(&mut self, path: &str) {
        self.effects.redirect = Some(crate::conv::local_location(path));
        self.effects.navigates = false;
    }

    /// Leaves for another live view with no page load, as a link with `data-navigate` does. The request for its page and
    /// the one for its socket both pass through its plugs. Any other page, or a redirect, is loaded the usual way.
    pub fn navigate(&mut self, path: &str) {
        self.redirect(path);
        self.effects.navigates = true;
    }

    /// Has the browser run `commands`, after it has shown this update.
    pub fn run(&mut self, commands: Commands) {
        self.effects.commands.push(commands.to_string());
    }

    /// Answers the hook that pushed this event: its `push` resolves to `payload`.
    pub fn reply(&mut self, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.effects.reply = Some(serde_json::to_string(payload)?);
        Ok(())
    }

    /// Hands `payload` to the hooks that listen for `event`.
    pub fn push_event(&mut self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.effects
            .events
            .push((event.to_owned(), serde_json::to_string(payload)?));
        Ok(())
    }

    /// Puts an item in the element that has `data-stream` and the id `stream`. `html` is one element with an `id`;
    /// if the stream has that id already, the item is updated where it is. Items are not kept in the view's state, so
    /// a long list costs the server nothing. Each mount starts with empty streams.
    pub fn stream_insert(
        &mut self,
        stream: &str,
        position: Position,
        html: impl Into<String>,
    ) -> Result<()> {
        let html = html.into();
        let id = super::stream::id_of(&html).ok_or_else(|| {
            Error::internal("a stream's item must start with a tag that has id=\"…\"")
        })?;
        self.effects
            .streams
            .push(StreamOp::new(stream, position.as_str(), id, &html));
        Ok(())
    }

    /// Removes the item with this id.
    pub fn stream_delete(&mut self, stream: &str, id: &str) {
        self.effects
            .streams
            .push(StreamOp::new(stream, "delete", id, ""));
    }

    /// Drops all but the `count` items at one end, so that an endless list does not fill the browser. After adding to
    /// the end, keep the end.
    pub fn stream_limit(&mut self, stream: &str, keep: Position, count: usize) {
        let verb = if keep == Position::Start {
            "first"
        } else {
            "last"
        };
        self.effects
            .streams
            .push(StreamOp::new(stream, verb, &count.to_string(), ""));
    }

    /// Removes every item.
    pub fn stream_reset(&mut self, stream: &str) {
        self.effects
            .streams
            .push(StreamOp::new(stream, "reset", "", ""));
    }
}

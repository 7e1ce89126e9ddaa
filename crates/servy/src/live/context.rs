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

/// The context that a [`LiveView`](super::LiveView)'s callbacks get. Through it a view reads the user, subscribes to topics, navigates, and
/// does anything else besides changing its own state.
///
/// A view is mounted twice: for the *first response*, which is plain HTTP, and again when the page's socket connects. Some methods act
/// differently during the first response.
pub struct Live<'a> {
    pub(super) host: Host,
    pub(super) user: Option<User>,
    /// `None` for the first response.
    pub(super) link: Option<&'a mut Link>,
    /// Used during the first response only. A socket has its state in `link`.
    pub(super) first_state: State,
    pub(super) effects: Effects,
    pub(super) task_actions: Vec<(TaskName, TaskAction)>,
    pub(super) flash_writer: Option<&'static FlashWriter>,
    /// The socket's live queries, and those that the current callback has begun.
    pub(super) watches: Vec<Watch>,
    /// The ids of the watches that must be read again before the page is rendered.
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
    /// The [`Host`], which gives access to the database, actors, the clock and the log.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// The user who is logged in, if any.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// Parses the path parameter that the route calls `name`. A value that does not parse as `T` is a 404 error.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        self.state().param(name)
    }

    /// The value of type `T` that a [plug](crate::Plug) passed to [`assign_with_sockets`](crate::Conv::assign_with_sockets). If no plug
    /// did, this is a 500 error.
    pub fn assigned<T: DeserializeOwned>(&self) -> Result<T> {
        self.state().assigned()
    }

    /// The [repo](crate::repo) (the application's shared database), limited to the rows of the [assigned](Self::assigned) scope `S`, such
    /// as one team.
    pub fn scoped_repo<S: Scope>(&self) -> Result<Repo<S>> {
        self.state().scoped_repo(self.host())
    }

    /// Whether the view is running on a socket. It is `false` during the first response.
    pub fn is_connected(&self) -> bool {
        self.link.is_some()
    }

    /// An id that all tabs of one browser share, to use as the key for [`track`](Self::track).
    ///
    /// For a logged-in user it is the user's id. For anyone else it is a random id that the client keeps, and could change. That random id
    /// is not known during the first response, so the result is then empty.
    pub fn visitor(&self) -> String {
        let of_browser = || {
            self.link
                .as_ref()
                .and_then(|link| link.state.parts.first())
                .map_or("", |part| &part.reference)
        };
        self.user().map_or_else(of_browser, User::id).to_owned()
    }

    /// Subscribes to a [topic](crate::pubsub), so that `handle_info` is called with each of its broadcasts.
    ///
    /// Subscribe before you read data that the broadcasts change, so that no broadcast is missed in between. During the first response this
    /// does nothing.
    pub async fn subscribe(&mut self, topic: &str) -> Result<()> {
        match &mut self.link {
            Some(link) => link.listen(topic).await,
            None => Ok(()),
        }
    }

    /// Subscribes to `topic`, and adds this page to the topic's presence list under `key`, as a channel's
    /// [`track`](crate::channel::Socket::track) does. Returns how many keys are present, or `None` during the first response.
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

    /// Sets the page's title. The layout gets it for the first response, and after an event the browser updates the title that it shows.
    pub fn set_title(&mut self, title: impl Into<String>) {
        self.effects.title = Some(title.into());
    }

    /// Changes the URL to `target` without a page load, and then calls `handle_params`. `target` must have the same path as the current
    /// URL. The back button undoes the change.
    pub fn patch(&mut self, target: impl Into<String>) {
        self.effects.patch = Some((target.into(), false));
    }

    /// Like [`patch`](Self::patch), but adds no entry to the browser's history.
    pub fn replace(&mut self, target: impl Into<String>) {
        self.effects.patch = Some((target.into(), true));
    }

    /// Leaves for another page of this site, with a page load. See [`Conv::redirect`](crate::Conv::redirect).
    pub fn redirect(&mut self, path: &str) {
        self.effects.redirect = Some(crate::conv::local_location(path));
        self.effects.navigates = false;
    }

    /// Goes to another live view with no page load, as a link with `data-navigate` does.
    ///
    /// The requests for the new view's page and for its socket both pass through that view's plugs. If `path` is not a live view, or
    /// answers with a redirect, the browser loads it the usual way.
    pub fn navigate(&mut self, path: &str) {
        self.redirect(path);
        self.effects.navigates = true;
    }

    /// Has the browser run `commands`, after it has shown this update.
    pub fn run(&mut self, commands: Commands) {
        self.effects.commands.push(commands.to_string());
    }

    /// Answers the JavaScript hook that pushed the current event: the promise from the hook's `push` resolves to `payload`.
    pub fn reply(&mut self, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.effects.reply = Some(serde_json::to_string(payload)?);
        Ok(())
    }

    /// Sends `payload` to the JavaScript hooks that listen for `event`.
    pub fn push_event(&mut self, event: &str, payload: &(impl Serialize + ?Sized)) -> Result<()> {
        self.effects
            .events
            .push((event.to_owned(), serde_json::to_string(payload)?));
        Ok(())
    }

    /// Adds an item to a stream, which is a list whose items only the browser keeps. The items are not in the view's state, so a long list
    /// costs the server nothing.
    ///
    /// The item goes into the element that has `data-stream` and the id `stream`. `html` must be one element with an `id`. If the stream
    /// already has an item with that id, the item is updated in place. Each mount starts with empty streams.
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

    /// Removes the item with this id from a stream.
    pub fn stream_delete(&mut self, stream: &str, id: &str) {
        self.effects
            .streams
            .push(StreamOp::new(stream, "delete", id, ""));
    }

    /// Keeps only the `count` items at one end of a stream, so that an endless list does not fill the browser's memory. If you add items at
    /// the end, keep `Position::End`.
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

    /// Removes every item of a stream.
    pub fn stream_reset(&mut self, stream: &str) {
        self.effects
            .streams
            .push(StreamOp::new(stream, "reset", "", ""));
    }
}

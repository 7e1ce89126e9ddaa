//! Live views: interactive pages that you write in Rust. Their state is on the server, and they change without a reload.
//!
//! You implement [`LiveView`], and serve it with a [`LiveRoute`]. Attributes in the view's HTML, such as `data-click`, send events to the
//! server, which updates the state and renders the view again.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use servy::live::{Live, LiveClient, LiveRoute, LiveView};
//! use servy::{Result, Router, params::Params, test::Client};
//!
//! #[derive(Serialize, Deserialize)]
//! struct Counter(u32);
//!
//! impl LiveView for Counter {
//!     async fn mount(_: &mut Live<'_>) -> Result<Self> {
//!         Ok(Counter(0))
//!     }
//!
//!     async fn handle_event(&mut self, _: &mut Live<'_>, _event: &str, _: Params) -> Result<()> {
//!         self.0 += 1;
//!         Ok(())
//!     }
//!
//!     fn render(&self) -> Result<String> {
//!         Ok(format!(r#"<button data-click="add">{}</button>"#, self.0))
//!     }
//! }
//!
//! let client = Client::new(Router::new().get("/", LiveRoute::<Counter>::new()).get("/live.js", LiveClient));
//! let mut page = client.browser().live("/");
//! page.click("add");
//! assert_eq!(page.html(), r#"<button data-click="add">1</button>"#);
//! ```
//!
//! The first response is complete HTML. If the layout loads the [`LiveClient`], the page then opens a WebSocket to its own URL. That
//! request passes through the same [plugs](crate::Plug) (middleware) as the request for the page. The view is then mounted again, which
//! means that its state is created anew, and from then on only changes to the HTML are sent. The state never leaves the server.
//!
//! These attributes, called bindings, connect what the user does to the view:
//!
//! | Attribute | Sends the event that it names, or runs its [`Commands`] |
//! |---|---|
//! | `data-click` | on a click |
//! | `data-click-away` | on a click outside the element, while it is shown |
//! | `data-keydown`, `data-keyup` | on a key, with the params `key` and `value`; `data-key` limits it to one key |
//! | `data-focus`, `data-blur` | when the element gains or loses the focus, with the param `value` |
//! | `data-change`, on a form | when a field changes or the form is reset, with the fields and `_target`; and after a reconnection |
//! | `data-submit`, on a form | in place of submitting it, with the fields. A chosen file is an error, but in a [`LiveUpload`]. |
//! | `data-poll` | every `data-every` milliseconds (5,000), while the page is visible |
//! | `data-reach-start`, `data-reach-end` | when its first or last child comes into sight, with that child's `id` |
//!
//! Except on a form, a binding also sends every `data-value-NAME` attribute of its element as a param.
//!
//! These attributes adjust how events are sent and how the page is updated:
//!
//! | Attribute | Meaning |
//! |---|---|
//! | `data-debounce` | waits this many milliseconds for a pause, or until the field is left |
//! | `data-throttle` | sends at most once in this many milliseconds; of changes, the last is always sent |
//! | `data-confirm` | asks this question before a click, a submit or a live link takes effect |
//! | `data-loading` | is set by the client, to the binding's name, while the element's event is unanswered |
//! | `data-disable-with` | disables a button while its click or its form is unanswered; a value replaces its label |
//! | `data-patch`, on a link to the same path | changes the URL's query, and calls `handle_params`; `data-patch="top"` also goes to the top |
//! | `data-navigate`, on a link, in the layout too | [goes](Live::navigate) to another live view with no page load |
//! | `data-flash`, in the layout | shows the [flash](Live::set_flash) |
//! | `role="search"`, on a form with `data-change` | its fields follow the URL, where others keep what was typed |
//! | `data-stream`, with an `id` | its children are a [stream](Live::stream_insert) |
//! | `data-hook`, with an `id` | names an object in `window.servyHooks` with `mounted`, `updated` and `destroyed` |
//! | `data-ignore` | its children are left alone, for a hook to manage |
//!
//! A hook is your own JavaScript, attached to an element with `data-hook`. Its methods get `{ el, push, on }`. `push(event, params)` sends
//! an event, and resolves to the view's [reply](Live::reply). `on(event, listener)` listens for the events that the view sends with
//! [`Live::push_event`].
//!
//! When an action fails or the connection is lost, the client shows a notice in an element with `data-live-notice="error"` or `"offline"`,
//! which your CSS may style. Before it shows an error, the client dispatches the DOM event `servy:error`. Call `preventDefault()` on that
//! event to suppress the notice. The view's element has `data-live="connected"` or `"disconnected"`.
//!
//! If a view panics, that view is mounted again, and no other is affected. A view's socket has the same limits as the sockets of
//! [channels](crate::channel).

mod any_view;
mod background;
mod client;
pub(crate) mod commands;
mod component;
mod context;
pub(crate) mod diff;
mod effects;
mod form;
mod notices;
mod presences;
mod protocol;
mod queries;
mod route;
mod session;
pub(crate) mod stream;
mod upload;

pub use background::{Async, Finished};
pub use client::LiveClient;
pub use commands::Commands;
pub use component::{AnyComponent, Component, Mounted};
pub use context::Live;
pub use form::Form;
pub use presences::Presences;
pub use queries::Watched;
pub use route::LiveRoute;
pub use stream::Position;
pub use upload::{LiveUpload, LiveUploads, UploadEntry};

use crate::params::Params;
use crate::pubsub::Broadcast;
use crate::{Error, Result};
use serde::{Serialize, de::DeserializeOwned};

/// A live page: its state, the callbacks that change the state, and its HTML. Servy stores the value between events.
///
/// If a callback returns an error, the state stays as it was before the callback. A 401 or 403 error also closes the socket, and the
/// browser loads the page again.
pub trait LiveView: Serialize + DeserializeOwned + 'static {
    /// Decides whether the current user may see this view. It runs before the mount and before every other callback. By default, anyone
    /// whom the route's plugs let through may see the view.
    ///
    /// Servy reads the user again for the mount, for each event, and whenever one of that user's logins ends.
    fn authorize(live: &Live<'_>) -> Result<()> {
        let _ = live;
        Ok(())
    }

    /// Decides whether the visitor may still use this view. Unlike [`authorize`](Self::authorize), it is async and can read the view's
    /// state. It runs after the mount, before every other callback, and again before anything is sent to the page.
    ///
    /// During the first request, a 4xx error becomes the response. Once the socket is connected, a 4xx ends the view, and the browser loads
    /// the page again, which then shows the error. Any other error fails only the current update.
    fn check_access(&self, live: &Live<'_>) -> impl Future<Output = Result<()>> {
        let _ = live;
        async { Ok(()) }
    }

    /// Creates the view's initial state. It runs once for the first (HTTP) response, and again each time a socket connects.
    fn mount(live: &mut Live<'_>) -> impl Future<Output = Result<Self>>;

    /// Runs after the mount, and whenever the URL's query changes, with the params of the path and the query.
    fn handle_params(
        &mut self,
        live: &mut Live<'_>,
        params: Params,
    ) -> impl Future<Output = Result<()>> {
        let _ = (live, params);
        async { Ok(()) }
    }

    /// Handles an event from the page. A client can send any event with any params, so check that the user may do what the event asks.
    fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> impl Future<Output = Result<()>> {
        let _ = (live, event, params);
        async { Err(Error::bad_request("This page takes no events.")) }
    }

    /// Handles a broadcast on a topic that the view has [subscribed](Live::subscribe) to.
    fn handle_info(
        &mut self,
        live: &mut Live<'_>,
        broadcast: &Broadcast,
    ) -> impl Future<Output = Result<()>> {
        let _ = (live, broadcast);
        async { Ok(()) }
    }

    /// Handles a [timer](Live::set_timer) or an [interval](Live::set_interval).
    fn handle_timer(
        &mut self,
        live: &mut Live<'_>,
        name: &str,
    ) -> impl Future<Output = Result<()>> {
        let _ = (live, name);
        async { Err(Error::internal("it sets a timer, and has no handle_timer")) }
    }

    /// Handles the result of [async work](Live::start_async), whether the work succeeded or failed.
    fn handle_async(
        &mut self,
        live: &mut Live<'_>,
        finished: Finished,
    ) -> impl Future<Output = Result<()>> {
        let _ = (live, finished);
        async {
            Err(Error::internal(
                "it starts async work, and has no handle_async",
            ))
        }
    }

    /// Lists the components and the [uploads](LiveUpload) that the state holds, so that their events reach them.
    fn components(&mut self) -> Vec<&mut dyn AnyComponent> {
        Vec::new()
    }

    /// Renders the view's HTML from the state alone.
    ///
    /// The same state must always give the same text, because Servy renders the previous state again to find out what changed.
    fn render(&self) -> Result<String>;
}

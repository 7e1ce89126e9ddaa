use super::view::{self, MAX_REDIRECTS, PING_PERIOD, Source, Update, View};
use super::{Browser, TestSocket};
use crate::Response;
use crate::session::{Flash, carried};
use serde::de::DeserializeOwned;
use std::time::Duration;

/// A live view under test, driven without a real browser. Get one from [`Browser::live`] or [`Browser::open`]. It follows the view's
/// [navigation](crate::live::Live::navigate) to other pages.
///
/// The methods that send an event panic if the page has no element that would send it. With the feature `selectors`, the method `at` finds
/// an element by a CSS selector, so that a test can use the element as a person would.
pub struct LivePage<'a> {
    pub(super) browser: Browser<'a>,
    pub(super) uploads: Vec<super::uploads::Chosen>,
    /// `None` on a page that is not a live view.
    socket: Option<TestSocket<'a>>,
    response: Option<Response>,
    view: View,
    url: String,
    title: Option<String>,
    flash: Option<Flash>,
    /// The flash that a view set before it navigated here. The layout shows that one, not the view.
    carried_flash: Option<Flash>,
    /// The name of each pushed event, with its payload as JSON.
    events: Vec<(String, String)>,
    reply: Option<String>,
    error: Option<String>,
    bytes_received: usize,
    until_ping: Duration,
    #[cfg(feature = "selectors")]
    pub(super) screen: super::dom::Screen,
}

impl<'a> Browser<'a> {
    /// Connects straight to a live view's socket, without requesting its page first.
    ///
    /// # Panics
    /// If the application refuses the socket.
    #[track_caller]
    pub fn live(&self, target: &str) -> LivePage<'a> {
        let mut page = LivePage::blank(self.another_tab(), target);
        page.connect();
        page
    }

    /// Opens a page as a browser does: it follows redirects, and then connects the live view, if there is one. Unlike with
    /// [`live`](Self::live), selectors also see the layout.
    #[track_caller]
    pub fn open(&self, target: &str) -> LivePage<'a> {
        let mut page = LivePage::blank(self.another_tab(), target);
        page.navigate(target);
        page
    }
}

impl<'a> LivePage<'a> {
    fn blank(browser: Browser<'a>, url: &str) -> Self {
        Self {
            browser,
            uploads: Vec::new(),
            socket: None,
            response: None,
            view: View::default(),
            url: url.to_owned(),
            title: None,
            flash: None,
            carried_flash: None,
            events: Vec::new(),
            reply: None,
            error: None,
            bytes_received: 0,
            until_ping: PING_PERIOD,
            #[cfg(feature = "selectors")]
            screen: Default::default(),
        }
    }

    #[track_caller]
    fn connect(&mut self) {
        let target = self.url.split('#').next().unwrap_or_default();
        let refused = |it: Box<Response>| panic!("{target} gives {}: {}", it.status(), it.text());
        self.socket = Some(self.browser.connect(target).unwrap_or_else(refused));
        self.send("mount", "", &[], "");
    }
}

impl LivePage<'_> {
    /// The view's current HTML as the server has rendered it, including the items of its streams.
    pub fn html(&mut self) -> String {
        self.catch_up();
        self.view_html()
    }

    /// The path and the query in the address bar.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The error message, if the last event failed.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    /// The title that the view last set.
    pub fn title(&mut self) -> Option<&str> {
        self.catch_up();
        self.title.as_deref()
    }

    /// The flash message that a view last set, either on this page or just before navigating to it.
    pub fn flash(&mut self) -> Option<&Flash> {
        self.catch_up();
        self.flash.as_ref().or(self.carried_flash.as_ref())
    }

    /// The view's [reply](crate::live::Live::reply) to the last event, if it gave one of this type.
    pub fn reply<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(self.reply.as_ref()?).ok()
    }

    /// The payloads of each `event` that the view has [pushed](crate::live::Live::push_event) since the last call.
    pub fn pushed(&mut self, event: &str) -> Vec<serde_json::Value> {
        self.catch_up();
        let own = self.events.extract_if(.., |(name, _)| name == event);
        own.map(|(_, json)| serde_json::from_str(&json).expect("the server sends JSON"))
            .collect()
    }

    /// The response to the last request for a page, including the layout. [`Browser::live`] makes no such request, so this is then `None`.
    pub fn response(&self) -> Option<&Response> {
        self.response.as_ref()
    }

    /// How many bytes the page has received on its socket since the last event was sent.
    pub fn bytes_received(&self) -> usize {
        self.bytes_received
    }

    /// Whether the page is a live view whose socket is open.
    pub fn is_connected(&self) -> bool {
        self.socket
            .as_ref()
            .is_some_and(|socket| socket.close_code().is_none())
    }

    /// The page's socket, to read its [`close_code`](TestSocket::close_code) or to send a message that no real page would.
    ///
    /// # Panics
    /// If a navigation has ended on a page that is not a live view.
    #[track_caller]
    pub fn socket(&self) -> &TestSocket<'_> {
        let Some(socket) = &self.socket else {
            panic!("{} is no live view", self.url)
        };
        socket
    }

    /// Lets virtual time pass, so that timers and async work run. A page with a live query also pings the server meanwhile, as a browser
    /// does, and so picks up the writes that it was not notified of.
    pub fn wait(&mut self, mut duration: Duration) {
        while self.view.needs_pings && self.is_connected() {
            if duration < self.until_ping {
                self.until_ping -= duration;
                break;
            }
            let step = std::mem::replace(&mut self.until_ping, PING_PERIOD);
            duration -= step;
            self.browser.client.memory().advance(step);
            self.socket().send(&view::message("ping", "", "", &[], ""));
        }
        self.browser.client.memory().advance(duration);
        self.catch_up();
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
        self.catch_up();
        self.url = target.to_owned();
        self.flash = None;
        self.send("patch", target, &[], "");
    }

    /// Follows a `data-navigate` link to `target`, and any redirects. The page there need not be a live view.
    #[track_caller]
    pub fn navigate(&mut self, target: &str) {
        self.go_to(target, None);
    }

    #[track_caller]
    fn go_to(&mut self, target: &str, carried_flash: Option<Flash>) {
        *self = Self {
            carried_flash,
            ..Self::blank(self.browser.another_tab(), target)
        };
        for _ in 0..MAX_REDIRECTS {
            let response = self.response.insert(
                self.browser
                    .get(self.url.split('#').next().unwrap_or_default()),
            );
            match response
                .header("location")
                .filter(|_| response.status().is_redirection())
            {
                Some(location) => self.url = location.to_owned(),
                None if view::has_live_view(&response.text()) => return self.connect(),
                None => return,
            }
        }
        panic!("{target} redirects without end");
    }

    /// Sends `event` from the first element whose `data-{binding}` is `event`. The params are that element's `data-value-*` attributes, and
    /// `params`.
    #[track_caller]
    pub fn trigger(&mut self, binding: &str, event: &str, params: &[(&str, &str)]) {
        let html = self.html();
        let source = Source::find(&html, binding, event);
        self.send("event", event, &source.params(params), source.component);
    }

    pub(super) fn view_html(&self) -> String {
        self.view.html()
    }

    #[cfg(feature = "selectors")]
    pub(super) fn flash_in_place(&self) -> Option<&Flash> {
        self.flash.as_ref()
    }

    #[track_caller]
    pub(super) fn send(
        &mut self,
        kind: &str,
        name: &str,
        params: &[(&str, &str)],
        component: &str,
    ) {
        self.catch_up();
        self.error = None;
        self.reply = None;
        self.bytes_received = 0;
        self.socket()
            .send(&view::message(kind, "1", name, params, component));
        self.catch_up();
    }

    pub(super) fn catch_up(&mut self) {
        #[cfg(feature = "selectors")]
        let mut commands = Vec::new();
        for frame in self
            .socket
            .iter()
            .flat_map(TestSocket::received)
            .collect::<Vec<_>>()
        {
            self.bytes_received += frame.len();
            let mut update: Update =
                serde_json::from_str(&frame).expect("the server sends updates");
            self.view.apply(&mut update);
            self.events.extend(update.events);
            self.error = update.error.or(self.error.take());
            self.reply = update.reply.or(self.reply.take());
            self.title = update.title.or(self.title.take());
            self.flash = update.flash.clone().or(self.flash.take());
            if let Some(signed) = update.flash_cookie {
                self.browser.cookies.set(carried::COOKIE, &signed);
            }
            match update.redirect {
                Some(target) if update.navigates => return self.go_to(&target, update.flash),
                target => {
                    self.url = target
                        .or(update.patch.map(|(to, _)| to))
                        .unwrap_or(self.url.clone())
                }
            }
            #[cfg(feature = "selectors")]
            {
                self.forget_overruled_changes();
                commands.extend(update.commands);
            }
        }
        #[cfg(feature = "selectors")]
        commands
            .iter()
            .for_each(|commands| self.run_servers_commands(commands));
    }
}

//! A live page, which connects again by itself as the browser's client does.

use super::trace::Weight;
use super::visitor::for_a_page;
use super::{Socket, Visitor};
use crate::Request;
use crate::session::carried;
use crate::socket::{Frame, close};
use crate::test::requests::urlencoded;
use crate::test::view::{self, MAX_REDIRECTS, PING_PERIOD, Source, Update, View};
use futures_channel::oneshot;
use futures_util::future::{AbortHandle, Either, abortable, select};
use std::cell::{Cell, RefCell};
use std::pin::pin;
use std::rc::Rc;
use std::time::Duration;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(10);

/// How long a person waits for a page to connect.
const PATIENCE: Duration = Duration::from_secs(60);

/// A page in a visitor's browser, from [`Visitor::open`]. Dropping it closes the tab.
///
/// If the page is a live view, it reconnects and is mounted again whenever its socket breaks.
///
/// The methods that send an event return whether the view answered without an error. An event may have been handled even if the method
/// returns `false`.
pub struct Page {
    tab: Rc<Tab>,
    browser: AbortHandle,
}

struct Tab {
    visitor: Visitor,
    url: RefCell<String>,
    view: RefCell<View>,
    /// The whole page, if it is not a live view.
    plain: RefCell<Option<String>>,
    /// `Some` while the view is mounted.
    socket: RefCell<Option<Rc<Socket>>>,
    last_id: Cell<u64>,
    /// The events that await their answers, by id.
    questions: RefCell<Vec<(String, oneshot::Sender<bool>)>>,
    /// Dropped when the page has become usable.
    waiters: RefCell<Vec<oneshot::Sender<()>>>,
}

/// What the browser does after a socket has ended.
enum Next {
    Connect,
    Load,
}

impl Visitor {
    /// Opens a page as a browser does: it follows redirects, and connects the live view if there is one. After a 5xx the
    /// visitor reloads it. This returns once the page can be used, or a minute has passed.
    pub async fn open(&self, target: &str) -> Page {
        self.act().await;
        let tab = Rc::new(Tab {
            visitor: self.clone(),
            url: target.to_owned().into(),
            view: RefCell::default(),
            plain: RefCell::default(),
            socket: RefCell::default(),
            last_id: Cell::new(0),
            questions: RefCell::default(),
            waiters: RefCell::default(),
        });
        let (browse, browser) = abortable(tab.clone().browse());
        self.spawn(async { _ = browse.await });
        tab.until_usable().await;
        Page { tab, browser }
    }
}

impl Page {
    /// The HTML that the live view shows now. For a page that is not a live view, the whole page.
    pub fn html(&self) -> String {
        let plain = self.tab.plain.borrow().clone();
        plain.unwrap_or_else(|| self.tab.view.borrow().html())
    }

    /// The path and the query in the address bar.
    pub fn url(&self) -> String {
        self.tab.url.borrow().clone()
    }

    /// Whether the page is a live view that is connected and mounted.
    pub fn is_connected(&self) -> bool {
        self.tab.socket.borrow().is_some()
    }

    /// Clicks the first element whose `data-click` is `event`.
    pub async fn click(&self, event: &str) -> bool {
        self.trigger("click", event, &[]).await
    }

    /// Changes the form whose `data-change` is `event` to hold `fields`.
    pub async fn change(&self, event: &str, fields: &[(&str, &str)]) -> bool {
        self.trigger("change", event, fields).await
    }

    /// Submits the form whose `data-submit` is `event`, with `fields`.
    pub async fn submit(&self, event: &str, fields: &[(&str, &str)]) -> bool {
        self.trigger("submit", event, fields).await
    }

    /// Sends `event` from the first element whose `data-{binding}` is `event`. The params are that element's `data-value-*` attributes, and
    /// `params`. It first waits for the page to be connected.
    ///
    /// # Panics
    /// If the view has no such element.
    pub async fn trigger(&self, binding: &str, event: &str, params: &[(&str, &str)]) -> bool {
        let tab = &self.tab;
        tab.visitor.act().await;
        tab.until_usable().await;
        let Some(socket) = tab.socket.borrow().clone() else {
            return false;
        };
        let html = self.html();
        let source = Source::find(&html, binding, event);
        let params = source.params(params);
        let world = &tab.visitor.world;
        world.record(Weight::Call, || {
            format!("{binding} {event} {}", urlencoded(&params))
        });
        let id = tab.next_id();
        let message = view::message("event", &id, event, &params, source.component);
        let (sender, answer) = oneshot::channel();
        tab.questions.borrow_mut().push((id, sender));
        socket.send_frame(Frame::Text(message.into())).await;
        answer.await.unwrap_or(false)
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        self.browser.abort();
        self.tab.socket.take();
    }
}

impl Tab {
    fn next_id(&self) -> String {
        self.last_id.update(|id| id + 1);
        self.last_id.get().to_string()
    }

    fn target(&self) -> String {
        self.url
            .borrow()
            .split('#')
            .next()
            .unwrap_or_default()
            .to_owned()
    }

    async fn until_usable(&self) {
        if self.socket.borrow().is_none() && self.plain.borrow().is_none() {
            let (sender, usable) = oneshot::channel();
            self.waiters.borrow_mut().push(sender);
            select(usable, self.visitor.world.clock.sleep(PATIENCE)).await;
        }
    }

    async fn browse(self: Rc<Self>) {
        let mut next = Next::Load;
        let mut pause = FIRST_PAUSE;
        loop {
            if matches!(next, Next::Connect) || self.load().await {
                if self.plain.borrow().is_some() {
                    return drop(self.waiters.take());
                }
                next = self.listen().await;
            }
            self.questions.take();
            if self.socket.take().is_some() {
                pause = FIRST_PAUSE;
            }
            self.visitor.wait(pause).await;
            pause = MAX_PAUSE.min(2 * pause);
        }
    }

    /// Requests the page, following redirects. Returns `false` after a 5xx.
    async fn load(&self) -> bool {
        for _ in 0..MAX_REDIRECTS {
            let response = self
                .visitor
                .exchange(for_a_page(Request::get(self.target())))
                .await;
            let status = response.status();
            if let Some(location) = response
                .header("location")
                .filter(|_| status.is_redirection())
            {
                self.url.replace(location.to_owned());
                continue;
            }
            if !status.is_server_error() && !view::has_live_view(&response.text()) {
                self.plain.replace(Some(response.text().into_owned()));
            }
            return !status.is_server_error();
        }
        panic!("{} redirects without end", self.url.borrow());
    }

    /// Waits for the next update, and pings meanwhile if the view needs that. `None` once the socket has ended.
    async fn next_update(&self, socket: &Socket, ping_at: &mut Duration) -> Option<String> {
        let clock = &self.visitor.world.clock;
        while self.view.borrow().needs_pings {
            let due = clock.sleep(ping_at.saturating_sub(clock.elapsed()));
            match select(pin!(socket.next_text()), due).await {
                Either::Left((Some(pong), _)) if pong == "{}" => {}
                Either::Left((frame, _)) => return frame,
                Either::Right(_) => {
                    *ping_at = clock.elapsed() + PING_PERIOD;
                    let ping = view::message("ping", "", "", &[], "");
                    socket.send_frame(Frame::Text(ping.into())).await;
                }
            }
        }
        socket.next_text().await
    }

    /// Connects, and takes updates until the socket ends.
    async fn listen(&self) -> Next {
        let socket = match self.visitor.open_socket(Request::get(self.target())).await {
            Ok(socket) => socket,
            Err(refusal) if matches!(refusal.status().as_u16(), 401 | 403 | 404) => {
                return Next::Load;
            }
            Err(_) => return Next::Connect,
        };
        let socket = Rc::new(socket);
        let world = &self.visitor.world;
        let mount = view::message(
            "mount",
            &self.next_id(),
            &self.visitor.number().to_string(),
            &[],
            "",
        );
        socket.send_frame(Frame::Text(mount.into())).await;
        let mut ping_at = world.clock.elapsed() + PING_PERIOD;
        while let Some(frame) = self.next_update(&socket, &mut ping_at).await {
            world.delay().await;
            let mut update: Update =
                serde_json::from_str(&frame).expect("the server sends updates");
            world.record(Weight::Call, || match (&update.error, update.mounted) {
                (Some(error), _) => format!("the page shows the error: {error}\n{frame}"),
                (None, true) => format!("the page is mounted\n{frame}"),
                (None, false) => format!("the page is updated\n{frame}"),
            });
            self.view.borrow_mut().apply(&mut update);
            if update.mounted {
                self.socket.replace(Some(socket.clone()));
                self.waiters.take();
            }
            if let Some(signed) = &update.flash_cookie {
                self.visitor.cookies.set(carried::COOKIE, signed);
            }
            for (_, question) in self
                .questions
                .borrow_mut()
                .extract_if(.., |(id, _)| *id == update.id)
            {
                _ = question.send(update.error.is_none());
            }
            if let Some(target) = update.redirect {
                self.url.replace(target);
                return Next::Load;
            }
            if let Some((target, _)) = update.patch {
                self.url.replace(target);
            }
        }
        match socket.close_code() {
            Some(close::UNAUTHORIZED) => Next::Load,
            _ => Next::Connect,
        }
    }
}

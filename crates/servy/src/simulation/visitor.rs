use super::dice::Purpose;
use super::processes::Process;
use super::scenario::Script;
use super::trace::{Weight, flat};
use super::world::World;
use super::{Notes, Socket};
use crate::mail::{Message, mailbox};
use crate::storage::files::Files;
use crate::test::cookies::Cookies;
use crate::test::requests;
use crate::{Error, Host, Request, Response, StatusCode};
use futures_channel::oneshot;
use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// A simulated person who uses the application, with a browser's cookies and an IP address of their own. A clone is another tab of the same
/// browser.
///
/// A request can fail at any point, so a 5xx does not tell whether the request took effect. If the connection is lost, as when the isolate
/// that handles the request is killed, the response is a 502.
#[derive(Clone)]
pub struct Visitor {
    pub(super) world: Rc<World>,
    pub(super) cookies: Rc<Cookies>,
    person: Rc<Person>,
}

struct Person {
    /// From 1. A check has 0.
    number: usize,
    /// Where a check's requests are answered.
    observer: Option<Rc<Process>>,
    progress: Cell<Progress>,
    actions: Cell<usize>,
    action_limit: usize,
    /// The last request got a 5xx, so the visitor cannot know whether it took effect.
    is_in_doubt: Cell<bool>,
    /// The senders that `until_settled` waits on. They are dropped when the run has settled, which ends those waits.
    waits: RefCell<Option<Vec<oneshot::Sender<()>>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Acting,
    AwaitsSettling,
    Ended,
}

impl Visitor {
    pub(super) fn new(world: &Rc<World>, index: usize) -> Self {
        let limit = world.variant.action_limits.get(index).copied();
        Self::of(world, index + 1, None, limit.unwrap_or(usize::MAX))
    }

    pub(super) fn observer(world: &Rc<World>) -> Self {
        let observer = Self::of(world, 0, Some(world.observer()), usize::MAX);
        observer.resume();
        observer
    }

    fn of(
        world: &Rc<World>,
        number: usize,
        observer: Option<Rc<Process>>,
        action_limit: usize,
    ) -> Self {
        let person = Person {
            number,
            observer,
            progress: Cell::new(Progress::Acting),
            actions: Cell::new(0),
            action_limit,
            is_in_doubt: Cell::new(false),
            waits: RefCell::new(Some(Vec::new())),
        };
        Self {
            world: world.clone(),
            cookies: Rc::default(),
            person: Rc::new(person),
        }
    }

    pub(super) fn start(&self, script: &Script) {
        let visitor = self.clone();
        let script = script.clone();
        self.spawn(async move {
            script(visitor.clone()).await;
            visitor.person.progress.set(Progress::Ended);
        });
    }

    pub(super) fn spawn(&self, work: impl Future<Output = ()> + 'static) {
        self.world
            .executor
            .spawn(self.person.observer.clone(), work);
    }

    pub(super) fn progress(&self) -> Progress {
        self.person.progress.get()
    }

    pub(super) fn actions(&self) -> usize {
        self.person.actions.get()
    }

    /// Wakes the visitor once the run has settled.
    pub(super) fn resume(&self) {
        self.person.waits.take();
        if self.progress() == Progress::AwaitsSettling {
            self.person.progress.set(Progress::Acting);
        }
    }

    /// Runs before each action of the visitor. Shrinking may stop the visitor here, but not just after a 5xx: a check may rely on the
    /// retry, and would then fail for another reason than the bug that was found.
    pub(super) async fn act(&self) {
        let person = &self.person;
        if person.observer.is_some() {
            return;
        }
        if person.actions.get() >= person.action_limit && !person.is_in_doubt.get() {
            person.progress.set(Progress::Ended);
            return std::future::pending().await;
        }
        person.actions.update(|count| count + 1);
        let world = &self.world;
        self.wait(world.weather.pause(world.executor.roll(Purpose::Delay)))
            .await;
        world.maybe_deploy();
    }

    /// Sends a request with the cookies, as part of an action.
    pub(super) async fn exchange(&self, request: Request) -> Response {
        let world = &self.world;
        let address =
            Ipv4Addr::from_bits(Ipv4Addr::new(10, 0, 0, 0).to_bits() + self.number() as u32);
        let request = match request.client {
            crate::message::request::Client::Unknown => request.with_client_address(address.into()),
            _ => request,
        };
        let request = self.cookies.add_to(request);
        world.record(Weight::Call, || describe_request(&request));
        world.delay().await;

        let process = self
            .person
            .observer
            .clone()
            .unwrap_or_else(|| world.some_isolate());
        let host = process.host(world);
        let app = process.app.clone();
        let (sender, receiver) = oneshot::channel();
        world.executor.spawn(Some(process), async move {
            let method = request.method.clone();
            let response = app.respond(host, request).await;
            _ = sender.send(response.deliver(&method).await);
        });
        let answer = receiver.await;
        world.delay().await;

        let lost = || {
            Response::plain(&Error::new(
                StatusCode::BAD_GATEWAY,
                "The connection was lost.",
            ))
        };
        let response = answer.ok().and_then(Result::ok).unwrap_or_else(lost);
        world.record(Weight::Call, || describe_response(&response));
        let has_failed = response.status().is_server_error();
        self.person.is_in_doubt.set(has_failed);
        self.cookies.take_from(&response);
        response
    }

    pub(super) async fn open_socket(&self, request: Request) -> Result<Socket, Box<Response>> {
        let mut response = self.exchange(requests::upgrade(request)).await;
        match response.socket.take() {
            Some(state) => Ok(Socket::open(&self.world, &state)),
            None => Err(Box::new(response)),
        }
    }
}

impl Visitor {
    /// The visitor's number, counted from 1 in the order in which the visitors were added. In a check it is 0.
    pub fn number(&self) -> usize {
        self.person.number
    }

    /// The same visitor in another browser, which has no cookies yet.
    pub fn in_another_browser(&self) -> Self {
        Self {
            cookies: Rc::default(),
            ..self.clone()
        }
    }

    /// Opens a page. A redirect is not followed.
    pub async fn get(&self, target: &str) -> Response {
        self.send(for_a_page(Request::get(target))).await
    }

    /// Posts a form. A redirect is not followed.
    pub async fn submit(&self, target: &str, fields: &[(&str, &str)]) -> Response {
        self.send(for_a_page(requests::form(target, fields))).await
    }

    /// Posts a multipart form. Each file is a tuple of its field's name, its file name and its bytes.
    pub async fn submit_files(
        &self,
        target: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &str, &[u8])],
    ) -> Response {
        self.send(for_a_page(requests::multipart(target, fields, files)))
            .await
    }

    /// Sends any request, as an API's client does. The visitor's cookies are added to it, and no other header.
    pub async fn send(&self, request: Request) -> Response {
        self.act().await;
        self.exchange(request).await
    }

    /// Opens a WebSocket, with the visitor's cookies. If no socket opens, the error is the response.
    pub async fn connect(&self, target: &str) -> Result<Socket, Box<Response>> {
        self.connect_with(Request::get(target)).await
    }

    /// Like [`connect`](Self::connect), for a request with headers of its own.
    pub async fn connect_with(&self, request: Request) -> Result<Socket, Box<Response>> {
        self.act().await;
        self.open_socket(request).await
    }

    /// Lets virtual time pass.
    pub async fn wait(&self, duration: Duration) {
        self.world.clock.sleep(duration).await;
    }

    /// Waits until the faults have stopped and the application's work has settled. While it waits, the visitor counts as having finished.
    ///
    /// Use it to check what a page that the visitor has kept open shows in the end.
    pub async fn until_settled(&self) {
        let (sender, settled) = oneshot::channel();
        match &mut *self.person.waits.borrow_mut() {
            Some(waits) => waits.push(sender),
            None => return,
        }
        self.person.progress.set(Progress::AwaitsSettling);
        _ = settled.await;
    }

    /// A number below `count`, which the seed decides.
    ///
    /// # Panics
    /// If `count` is 0.
    pub fn choose(&self, count: usize) -> usize {
        (self.world.executor.roll(Purpose::Randomness) % count as u64) as usize
    }

    /// Adds `entry` to a list that all visitors and checks of this run can read. See [`Notes`].
    pub fn note(&self, list: &str, entry: impl Display) {
        self.world
            .record(Weight::Detail, || format!("notes {list}: {entry}"));
        self.shared::<Notes>().add(list, entry);
    }

    /// The [notes](Self::note) in a list, oldest first.
    pub fn notes(&self, list: &str) -> Vec<String> {
        self.shared::<Notes>().list(list)
    }

    /// The one value of this type that visitors, checks and the internet share in this run.
    pub fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        self.world.internet().environment.shared()
    }

    /// A [`Host`] with which to inspect the [repo](crate::repo), actors and files directly. Its calls take no time, and meet no faults.
    pub fn host(&self) -> Host {
        let observer = self.person.observer.clone();
        observer
            .unwrap_or_else(|| self.world.observer())
            .host(&self.world)
    }

    /// How many files are stored. The count includes uploads that are waiting to be saved, which no listing shows.
    pub async fn files_stored(&self) -> usize {
        let all = self.world.files.list("", "", usize::MAX).await;
        all.map_or(0, |all| all.len())
    }

    /// The last hundred mails that were delivered, oldest first. If the application has a mail transport of its own, its mails are not
    /// listed.
    ///
    /// # Panics
    /// If the application is not set up to send mail.
    pub async fn mail(&self) -> Vec<Message> {
        let mails = mailbox::read(&self.host()).await;
        mails.expect("the application needs App::with_mail")
    }
}

pub(super) fn for_a_page(request: Request) -> Request {
    request.with_header("accept", "text/html")
}

fn describe_request(request: &Request) -> String {
    let body = request.body.as_bytes().map_or(&[][..], |bytes| bytes);
    let text = str::from_utf8(body).map_or_else(|_| format!("({} bytes)", body.len()), flat);
    let line = format!("{} {} {text}", request.method, request.target);
    format!("{}\n{:?}", line.trim_end(), request.headers)
}

fn describe_response(response: &Response) -> String {
    let text = response.text();
    let is_html = response
        .header("content-type")
        .is_some_and(|it| it.starts_with("text/html"));
    let gist = match response.header("location") {
        Some(location) => format!("to {location}"),
        None if is_html => String::new(),
        None => flat(&text),
    };
    let line = format!("gets {} {gist}", response.status().as_u16());
    format!("{}\n{:?}\n{text}", line.trim_end(), response.headers)
}

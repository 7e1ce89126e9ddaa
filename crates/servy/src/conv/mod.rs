mod assigns;
mod finish;
mod params;
mod read;
mod respond;

pub(crate) use respond::{json_bytes, local_location};

use crate::message::limits::Limits;
use crate::message::target::{Target, without_origin};
use crate::{Body, Error, Headers, Host, Request, Response, Result};
use std::{any::Any, borrow::Cow, cell::Cell, cell::OnceCell, cell::RefCell, rc::Rc};

pub(crate) type WrapInLayout = fn(&Conv, &str) -> Result<String>;
pub(crate) type ShowError = fn(&mut Conv, &Error) -> Result<()>;
type Hook = Box<dyn FnOnce(&mut Conv)>;

/// The last step on a response. Unlike a before-send hook it is async, and it runs after all the hooks.
pub(crate) type Finalizer =
    Box<dyn FnOnce(Response) -> futures_util::future::LocalBoxFuture<'static, Response>>;

/// One HTTP exchange ("conversation"): the request, the response so far, and the values that [plugs](crate::Plug) leave for each other.
///
/// Answering does not stop the pipeline, so later plugs can look at the answer and change it. To stop the pipeline, call
/// [`halt`](Self::halt).
pub struct Conv {
    host: Host,
    request: Request,
    /// The request's body. It is in a cell, so that it can be read while another part of the request is borrowed.
    body: RefCell<Body>,
    /// The request's headers, if the host supplies them only on first use. With them is the error, if they exceed the size limit.
    deferred_headers: OnceCell<(Headers, Option<Error>)>,
    /// The bytes of the path and the query, before any rewrite.
    target_length: usize,
    pub(crate) target: Target,
    /// Why the request is refused whatever the plugs answer. They still run, to add their headers.
    rejection: Option<Error>,
    pub(crate) route: Option<Rc<str>>,
    pub(crate) path_params: Vec<(Rc<str>, String)>,
    pub(crate) limits: Limits,
    /// Whether the request has a session cookie, valid or not. If so, the answer may be meant for this visitor alone.
    pub(crate) has_session_cookie: bool,
    assigns: Vec<Box<dyn Any>>,
    response: Response,
    answer: Answer,
    title: Cow<'static, str>,
    /// The `Link` header for a page of rows. A page is loaded while the `Conv` is only borrowed immutably, so the header waits here
    /// until the response is next changed.
    pub(crate) page_links: Cell<Option<String>>,
    /// The page has something for this visitor alone, such as a form's token.
    pub(crate) is_private: Cell<bool>,
    pub(crate) layout: Option<WrapInLayout>,
    pub(crate) error_view: Option<ShowError>,
    halted: bool,
    before_send: Vec<Hook>,
    pub(crate) finalizer: Option<Finalizer>,
}

/// The last error of the request, for the development page.
#[cfg(debug_assertions)]
pub(crate) struct Failure(pub(crate) Error);

enum Answer {
    None,
    /// HTML that goes in the layout for a browser.
    Fragment,
    Complete,
    /// Rendered at the end, by the error view that applies then.
    Failed(Error),
}

impl Conv {
    pub(crate) fn new(host: Host, mut request: Request) -> Self {
        let raw = without_origin(&request.target);
        let (target, outcome) = Target::parse_path_and_query(raw);
        let target_length = raw.len();
        let within_limits = Limits::default().check_head(target_length, &request.headers);
        Self {
            host,
            body: std::mem::take(&mut request.body).into(),
            request,
            deferred_headers: OnceCell::new(),
            target_length,
            target,
            rejection: within_limits.and(outcome).err(),
            route: None,
            path_params: Vec::new(),
            limits: Limits::default(),
            has_session_cookie: false,
            assigns: Vec::new(),
            response: Response::default(),
            answer: Answer::None,
            title: Cow::Borrowed(""),
            page_links: Cell::new(None),
            is_private: Cell::new(false),
            layout: None,
            error_view: None,
            halted: false,
            before_send: Vec::new(),
            finalizer: None,
        }
    }

    /// Forgets all that the pipeline has done, so that it can run again. The body is what it has left unread.
    pub(crate) fn start_over(&mut self, host: Host) {
        let request = Request {
            body: self.body.take(),
            ..std::mem::replace(&mut self.request, Request::get(""))
        };
        *self = Self {
            deferred_headers: std::mem::take(&mut self.deferred_headers),
            ..Self::new(host, request)
        };
    }

    /// The host, which gives access to everything outside the program: time, randomness, settings, the log and so on.
    pub fn host(&self) -> &Host {
        &self.host
    }

    pub(crate) fn host_mut(&mut self) -> &mut Host {
        &mut self.host
    }

    pub(crate) fn check_head(&self) -> Result<()> {
        self.limits.check_head(self.target_length, self.headers())
    }

    /// The reason to refuse the request, if any. Deferred headers count towards the size limit only once a plug has read them. Until
    /// then they cost nothing, whatever their size.
    pub(crate) fn rejection(&self) -> Option<&Error> {
        self.rejection
            .as_ref()
            .or_else(|| self.deferred_headers.get()?.1.as_ref())
    }

    pub(crate) fn fail_if_rejected(&mut self) -> bool {
        self.rejection()
            .cloned()
            .map(|rejection| self.fail(rejection))
            .is_some()
    }

    /// Skips the rest of the pipeline. Before-send hooks still run.
    pub fn halt(&mut self) -> &mut Self {
        self.halted = true;
        self
    }

    /// Whether a plug has halted the pipeline.
    pub fn is_halted(&self) -> bool {
        self.halted
    }

    /// Runs `hook` on the final response, even after an error or a panic. Hooks run in reverse order: the hook that was added last runs
    /// first.
    pub fn before_send(&mut self, hook: impl FnOnce(&mut Conv) + 'static) {
        self.before_send.push(Box::new(hook));
    }

    /// Like `before_send`, but the hook runs after all the others.
    pub(crate) fn last_before_send(&mut self, hook: impl FnOnce(&mut Conv) + 'static) {
        self.before_send.insert(0, Box::new(hook));
    }
}

//! Tools for testing an application, or any single [plug](crate::Plug), without starting a server.
//!
//! A [`Client`] sends requests straight to the application, with no network socket. The application runs on a [`MemoryHost`], which keeps
//! its data in memory and has a virtual clock.
//!
//! ```
//! use servy::{Conv, Request, test::Client};
//!
//! let client = Client::new(async |conv: &mut Conv| {
//!     let language = conv.header("accept-language").unwrap_or("en").to_owned();
//!     conv.text(language)
//! });
//! assert_eq!(client.get("/").text(), "en");
//! assert_eq!(client.send(Request::get("/").with_header("accept-language", "fi")).text(), "fi");
//! ```
//!
//! A response comes back as a real client would get it: read to its end, with a Content-Length, and with no
//! body for HEAD.

mod browser;
pub(crate) mod cookies;
#[cfg(feature = "selectors")]
mod dom;
mod live;
#[cfg(feature = "sqlite")]
mod meter;
pub(crate) mod requests;
mod socket;
mod uploads;
mod users;
pub(crate) mod view;

pub use crate::accounts::testing::PASSWORD;
#[cfg(feature = "sqlite")]
pub use crate::cost::{plan::Plan, scans::TableScan, units::Cost, units::Unit};
pub use browser::Browser;
#[cfg(feature = "selectors")]
pub use dom::Element;
pub use live::LivePage;
#[cfg(feature = "sqlite")]
pub use meter::Meter;
pub use socket::TestSocket;

use crate::actor::Message;
use crate::memory::MemoryHost;
use crate::{App, Request, Response, Result, Settings};

/// A test's client for an application, or for a single [plug](crate::Plug). Each client runs it on a [`MemoryHost`] of its own.
pub struct Client {
    app: App,
    memory: MemoryHost,
}

impl Client {
    /// A client for a plug or an [`App`], with no settings.
    pub fn new(app: impl Into<App>) -> Self {
        Self::on(MemoryHost::default(), app)
    }

    /// A client on a host that you have prepared, such as with settings or a fake internet.
    pub fn on(memory: MemoryHost, app: impl Into<App>) -> Self {
        let app = app.into();
        memory.deploy(&app);
        Self { app, memory }
    }

    /// Replaces the application, as a deploy does. Actors keep what they stored, and lose what was in memory.
    pub fn restart(self, app: impl Into<App>) -> Self {
        Self::on(self.memory, app)
    }

    /// Sends `message` to the actor with this key, without a request, and returns the actor's reply.
    pub fn call<M: Message>(&self, key: &str, message: M) -> Result<M::Reply> {
        self.memory
            .block_on(self.memory.host().actor::<M::Actor>(key).call(message))
    }

    /// Starts an application as the real hosts do, by calling `build` with these settings.
    pub fn start(build: fn(&Settings) -> Result<App>, settings: &[(&str, &str)]) -> Result<Self> {
        let memory = MemoryHost::new(settings.iter().copied().collect())?;
        let app = build(memory.host().settings())?;
        Ok(Self::on(memory, app))
    }

    /// The memory host, with which a test advances the clock and reads the log.
    pub fn memory(&self) -> &MemoryHost {
        &self.memory
    }

    /// The last hundred [mails](crate::mail) that were delivered, oldest first. If the application has a mail transport of its own, its
    /// mails are not listed.
    ///
    /// # Panics
    /// If the application is not set up to send mail.
    #[track_caller]
    pub fn mail(&self) -> Vec<crate::mail::Message> {
        self.memory.advance(std::time::Duration::ZERO);
        self.memory
            .block_on(crate::mail::mailbox::read(&self.memory.host()))
            .expect("the application needs App::with_mail")
    }

    /// A new visitor, with no cookies yet.
    pub fn browser(&self) -> Browser<'_> {
        Browser {
            client: self,
            cookies: Default::default(),
        }
    }

    /// Sends a GET request.
    pub fn get(&self, target: &str) -> Response {
        self.send(Request::get(target))
    }

    /// Sends a request.
    ///
    /// # Panics
    /// If a streamed response fails part of the way.
    #[track_caller]
    pub fn send(&self, request: Request) -> Response {
        self.try_send(request)
            .expect("the response's stream failed")
    }

    pub(crate) fn try_send(&self, request: Request) -> Result<Response> {
        let method = request.method.clone();
        let exchange = async {
            self.app
                .respond(self.memory.host(), request)
                .await
                .deliver(&method)
                .await
        };
        #[cfg(feature = "sqlite")]
        let exchange = self.memory.as_request(exchange);
        self.memory.block_on(exchange)
    }
}

impl Client {
    /// Runs one of the application's [tasks](crate::App::task), and returns what the task would print.
    pub fn run_task(&self, name: &str, arguments: &[(&str, &str)]) -> crate::Result<String> {
        let owned = |(name, value): &(&str, &str)| (name.to_string(), value.to_string());
        let arguments = arguments.iter().map(owned).collect();
        let host = self.memory.host();
        self.memory
            .block_on(crate::console::run_task(&host, name, arguments))
    }
}

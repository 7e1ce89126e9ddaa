//! Sends email. A handler, an actor or a job writes a mail, and a background [job](crate::jobs) in the queue `mail` delivers it.
//!
//! ```
//! use servy::mail::{Mail, Mailer};
//! use servy::{App, Conv, Settings, test::Client};
//!
//! let welcome = async |conv: &mut Conv| {
//!     conv.host().deliver(Mail::to(("Björn", "bjorn@example.com")).subject("Välkommen").text("Hello!")).await?;
//!     conv.text("Sent")
//! };
//! let client = Client::new(App::new(welcome).with_mail(Mailer::new(&Settings::default())?));
//! client.get("/");
//! assert_eq!(client.mail()[0].subject(), "Välkommen");
//! # servy::Result::<()>::Ok(())
//! ```
//!
//! Mail goes through the application's own [`Transport`], if it has one. Otherwise it goes through the transport of the host, the
//! platform that the application runs on: the email binding `EMAIL` in a Cloudflare Worker, or the server at `SMTP_URL` natively. If
//! there is no transport at all, mail goes to the development mailbox.

mod address;
mod budget;
pub(crate) mod delivery;
mod draft;
pub(crate) mod mailbox;
mod message;
mod resend;
mod size;
pub(crate) mod syntax;
pub(crate) mod transport;

pub use address::Address;
pub use delivery::deliver;
pub use draft::Mail;
pub use message::{Attachment, Message};
pub use resend::Resend;
pub use transport::{Transport, refusal};

use crate::{App, Result, Settings};
use std::sync::Arc;
use transport::AnyTransport;

/// An application's mail configuration: the default sender, and how mail is sent.
#[derive(Clone, Default)]
pub struct Mailer {
    from: Option<Address>,
    max_bytes: Option<u64>,
    transport: Option<Arc<dyn AnyTransport>>,
}

impl Mailer {
    /// Reads the setting `MAIL_FROM`, which is the sender of each mail that does not name its own. Without the setting, the sender is
    /// `no-reply@localhost`, which few servers accept.
    ///
    /// This also reads `MAIL_MAX_BYTES`, the size of the largest encoded message that the transport accepts. For Cloudflare's email
    /// binding the default is 5 MiB.
    pub fn new(settings: &Settings) -> Result<Self> {
        let from = settings.parse(
            "MAIL_FROM",
            "an address, such as ann@example.com or Ann <ann@example.com>",
        )?;
        Ok(Self {
            from,
            max_bytes: settings.parse("MAIL_MAX_BYTES", "a number of bytes")?,
            transport: None,
        })
    }

    /// Sends all mail through `transport`, both in a Worker and natively.
    pub fn with_transport(self, transport: impl Transport) -> Self {
        Self {
            transport: Some(Arc::new(transport)),
            ..self
        }
    }

    pub(crate) fn has_no_transport(&self) -> bool {
        self.transport.is_none()
    }
}

impl App {
    /// Lets the application send [mail](crate::mail).
    pub fn with_mail(mut self, mailer: Mailer) -> Self {
        self.setup
            .job::<delivery::Delivery>()
            .actors()
            .add::<mailbox::Mailbox>();
        *self.setup.parts.get_or_default() = mailer;
        self
    }
}

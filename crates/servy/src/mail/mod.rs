//! Mail: written by a handler, an actor or a job, and delivered by a [job](crate::jobs) of the queue `mail`.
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
//! Mail goes through the application's own [`Transport`], or else the host's: the email binding `EMAIL` at the edge, and
//! `SMTP_URL` natively. With neither it goes to the development mailbox.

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

/// Who an application's mail is from, and how it is sent.
#[derive(Clone, Default)]
pub struct Mailer {
    from: Option<Address>,
    max_bytes: Option<u64>,
    transport: Option<Arc<dyn AnyTransport>>,
}

impl Mailer {
    /// Reads the setting `MAIL_FROM`, the sender of each mail that names none. Without it that is `no-reply@localhost`,
    /// which few servers take.
    ///
    /// It also reads `MAIL_MAX_BYTES`, the largest encoded message that the transport takes. That is 5 MiB for Cloudflare's
    /// binding unless it is set.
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

    /// Sends through `transport` on every host.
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

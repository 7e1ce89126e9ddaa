//! The job that sends one message.

use super::transport::HostTransport;
use super::{Mail, Mailer, Message, mailbox};
use crate::actor::Context;
use crate::jobs::{Job, JobId, Outcome, Run};
use crate::{Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// Mail. See the [`mail`](crate::mail) module.
impl Host {
    /// Checks a mail, and enqueues the job that sends it. A malformed address is a 422 on the field `to`, `cc`, `bcc`, `from`
    /// or `reply_to`.
    pub async fn deliver(&self, mail: Mail) -> Result<JobId> {
        self.enqueue(Delivery(mail.check(self)?)).await
    }
}

impl Context<'_> {
    /// Like [`Host::deliver`], as part of this transaction.
    pub fn deliver(&mut self, mail: Mail) -> Result<()> {
        self.enqueue(Delivery(mail.check(self.host)?))
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Delivery(Message);

impl Job for Delivery {
    const KIND: &str = "servy-mail";
    const QUEUE: &str = "mail";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        outcome(send(run.host(), self.0).await)
    }
}

/// A refusal is not tried again.
pub(crate) fn outcome(sent: Result<()>) -> Result<Outcome> {
    match sent {
        Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {
            Ok(Outcome::Discard(error.to_string()))
        }
        sent => sent.map(|()| Outcome::Done),
    }
}

pub(crate) fn has_transport(host: &Host) -> bool {
    host.runtime()
        .environment()
        .part()
        .is_some_and(|mailer: &Mailer| mailer.transport.is_some())
        || host.capability::<dyn HostTransport>().is_some()
}

pub(crate) async fn send(host: &Host, mut message: Message) -> Result<()> {
    let own = host
        .runtime()
        .environment()
        .part()
        .and_then(|mailer: &Mailer| mailer.transport.as_ref());
    let hosts = host.capability::<dyn HostTransport>();
    if own.is_some() || hosts.is_some() {
        message.load_attachments(host).await?;
    }
    match (own, hosts) {
        (Some(transport), _) => transport.send(host, &message).await,
        (None, Some(transport)) => transport.send(&message).await,
        (None, None) => mailbox::keep(host, &message).await,
    }
}

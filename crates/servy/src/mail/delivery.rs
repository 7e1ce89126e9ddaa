//! The job that sends one message.

use super::transport::{HostTransport, Undelivered, is_refusal};
use super::{Mail, Mailer, Message, budget, mailbox, refusal, size, syntax};
use crate::actor::Context;
use crate::host::Level;
use crate::jobs::new_job::AddressedJob;
use crate::jobs::{self, Job, JobId, Outcome, Run};
use crate::repo::Effect;
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Mail. See the [`mail`](crate::mail) module.
impl Host {
    /// Validates a mail, and enqueues the job that sends it. A malformed address is a 422 on the field `to`, `cc`, `bcc`, `from` or
    /// `reply_to`. A mail that is too large for the transport is a 413.
    pub async fn deliver(&self, mail: Mail) -> Result<JobId> {
        let message = mail.check(self)?;
        size::check(self, &message).await?;
        self.enqueue(Delivery(message)).await
    }
}

impl Context<'_> {
    /// Like [`Host::deliver`], but as part of the actor's current transaction. An actor cannot wait for file storage to report sizes,
    /// so if the stored attachments are too large, the sending job fails instead of this call.
    pub fn deliver(&mut self, mail: Mail) -> Result<()> {
        self.enqueue(Delivery(mail.check(self.host)?))
    }
}

/// Sends a mail as a step of a [transaction in the repo](crate::repo::Repo::transaction). The mail is sent if, and only if, the
/// transaction commits. A mail that [`Host::deliver`] would refuse fails the transaction.
pub fn deliver(mail: Mail) -> Effect {
    Effect(Box::new(move |host, ticket| {
        let host = host.clone();
        Box::pin(async move {
            let message = mail.check(&host)?;
            size::check(&host, &message).await?;
            let job = AddressedJob::of(&host, &Delivery(message))?;
            jobs::hold(host, job, ticket).await
        })
    }))
}

#[derive(Serialize, Deserialize)]
pub(super) struct Delivery(Message);

impl Job for Delivery {
    const KIND: &str = "servy-mail";
    const QUEUE: &str = "mail";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        self.send(run).await.or_else(outcome_of)
    }
}

impl Delivery {
    async fn send(self, run: &Run) -> Result<Outcome> {
        let Self(mut message) = self;
        let host = run.host();
        let undelivered = send(host, message.clone()).await?;
        let (refused, deferred): (Vec<_>, Vec<_>) =
            undelivered.iter().partition(|it| is_refusal(&it.error));
        message.encode_domains();
        let recipients = message.recipients().len();
        if refused.len() == recipients {
            return Ok(Outcome::Discard(describe(&undelivered)));
        }
        if deferred.len() == recipients {
            return Err(Error::internal(describe(&undelivered)));
        }
        // Enqueue a new job for the deferred recipients. Retrying this job would send a duplicate to the other recipients.
        if !deferred.is_empty() {
            message.remaining = Some(deferred.iter().map(|it| it.address.clone()).collect());
            if let Err(error) = host.enqueue_in(Self(message), Self::backoff(1)).await {
                let missed = describe(&undelivered);
                return Ok(Outcome::Discard(format!(
                    "only the others have it. {missed}; no further try was stored: {error}"
                )));
            }
        }
        for missed in &undelivered {
            let fate = if is_refusal(&missed.error) {
                "is given up"
            } else {
                "will be tried again"
            };
            let Undelivered { address, error } = missed;
            host.log(
                Level::Warn,
                format_args!(
                    "The mail of the job {} did not reach {address}, who {fate}: {error}",
                    run.id()
                ),
            );
        }
        if undelivered.len() == recipients {
            return Ok(Outcome::Skip(describe(&undelivered)));
        }
        Ok(Outcome::Done)
    }
}

fn describe(undelivered: &[Undelivered]) -> String {
    let reasons: Vec<_> = undelivered
        .iter()
        .map(|Undelivered { address, error }| format!("{address}: {error}"))
        .collect();
    reasons.join("; ")
}

fn no_room() -> Error {
    Error::new(
        StatusCode::INSUFFICIENT_STORAGE,
        "Other large mails are being sent.",
    )
}

/// Turns a sending error into a job's outcome. A refusal is not retried, and waiting for other large mails does not use up a try.
pub(crate) fn outcome_of(error: Error) -> Result<Outcome> {
    if is_refusal(&error) {
        Ok(Outcome::Discard(error.to_string()))
    } else if error == no_room() {
        Ok(Outcome::Snooze(Duration::from_secs(1)))
    } else {
        Err(error)
    }
}

pub(crate) fn has_transport(host: &Host) -> bool {
    host.runtime()
        .environment()
        .part()
        .is_some_and(|mailer: &Mailer| mailer.transport.is_some())
        || host.capability::<dyn HostTransport>().is_some()
}

/// Sends a message directly, for a message that must not be stored in a job. Fails unless the first recipient has received the message.
/// A failure for another recipient is only logged.
pub(crate) async fn send_to_first(host: &Host, message: Message) -> Result<()> {
    let first = message
        .to
        .first()
        .and_then(|to| syntax::with_ascii_domain(to.email()));
    for Undelivered { address, error } in send(host, message).await? {
        host.log(
            Level::Warn,
            format_args!("A mail did not reach {address}: {error}"),
        );
        if first.as_ref() == Some(&address) {
            return Err(error);
        }
    }
    Ok(())
}

async fn send(host: &Host, mut message: Message) -> Result<Vec<Undelivered>> {
    let own = host
        .runtime()
        .environment()
        .part()
        .and_then(|mailer: &Mailer| mailer.transport.as_ref());
    let hosts = host.capability::<dyn HostTransport>();
    let mut _lease = None;
    if own.is_some() || hosts.is_some() {
        // Storage may have changed since the message was enqueued.
        let stored_bytes =
            size::check(host, &message)
                .await
                .map_err(|error| match error.status() {
                    StatusCode::PAYLOAD_TOO_LARGE => refusal(error.message()),
                    _ => error,
                })?;
        if stored_bytes > 0 && host.runtime().may_hibernate() {
            _lease = Some(
                budget::lease(host, stored_bytes)
                    .await
                    .ok_or_else(no_room)?,
            );
        }
        if own.is_some() || !hosts.as_ref().is_some_and(|hosts| hosts.reads_storage()) {
            message.load_attachments(host).await?;
        }
        message.encode_domains();
    }
    match (own, hosts) {
        (Some(transport), _) => transport.send(host, &message).await?,
        (None, Some(transport)) => return transport.send(&message).await,
        (None, None) => mailbox::keep(host, &message).await?,
    }
    Ok(Vec::new())
}

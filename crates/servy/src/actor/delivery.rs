//! Sends a message to its actor, and waits for the reply.

use super::cache::Cache;
use super::waiting::COLLECT;
use crate::host::Level;
use crate::host::envelope::{Address, Envelope, Reply, Retry, encode};
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use std::time::Duration;

const TIME_LIMIT: Duration = Duration::from_secs(5);

/// The time limit of a cast, and of a call that waits for a backup. It is within the time that background work is allowed.
const LONG_TIME_LIMIT: Duration = Duration::from_secs(25);

const MAX_BACKOFF: Duration = Duration::from_millis(500);

/// Between the tries of [`insist`].
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LAST_PAUSE: Duration = Duration::from_secs(32);

impl Envelope {
    pub(crate) fn new<M: super::Message>(key: &str, message: &M) -> Result<Self> {
        Ok(Self::raw(
            Address::new(<M::Actor as super::Actor>::KIND, key)?,
            M::NAME,
            encode(message)?,
        ))
    }
}

pub(super) fn time_limit_or_default(time_limit: Option<Duration>) -> Duration {
    time_limit.unwrap_or(TIME_LIMIT)
}

/// Sends the message at once and not at the first poll, so that messages keep the order of the calls. The future is boxed, so that it is
/// compiled once and not into every caller.
pub(crate) fn call(
    host: &Host,
    envelope: Envelope,
    time_limit: Option<Duration>,
) -> LocalBoxFuture<'static, Result<Reply>> {
    // An application's actor may reply with translated text, so the response may depend on the locale. Servy's own actors translate only
    // errors.
    if !envelope.to.kind.starts_with("servy-") {
        crate::language::Locale::count_as_used();
    }
    let host = host.clone();
    let address = envelope.to.clone();
    let envelope = Envelope {
        origin: host.origin.as_deref().map(str::to_owned),
        ..envelope
    };
    let sent = exchange(&host, envelope, time_limit);
    Box::pin(async move {
        let outcome = sent.await;
        // After a server error the message may still have been applied, so cached replies may be stale.
        if outcome.as_ref().map_or_else(
            |error| error.status().is_server_error(),
            |reply| reply.wrote,
        ) {
            host.shared::<Cache>().invalidate(&address);
        }
        outcome
    })
}

pub(crate) fn cast(host: &Host, envelope: Result<Envelope>) {
    let sent = envelope.map(|envelope| {
        call(
            host,
            Envelope {
                is_cast: true,
                ..envelope
            },
            Some(LONG_TIME_LIMIT),
        )
    });
    host.spawn(async { sent?.await.map(drop) });
}

/// A [`cast`] whose loss must be reported. If the cast fails, the message from `fallback` is retried until it arrives.
pub(crate) fn cast_or_else(
    host: &Host,
    envelope: Envelope,
    fallback: impl Fn() -> Result<Envelope> + 'static,
) {
    let envelope = Envelope {
        is_cast: true,
        ..envelope
    };
    let sent = call(host, envelope, Some(LONG_TIME_LIMIT));
    let own = host.clone();
    // Not `Host::spawn`, whose time limit the cast alone may use up.
    host.runtime().spawn(Box::pin(async move {
        let Err(error) = sent.await else { return };
        own.log(
            Level::Warn,
            format_args!("A message between a topic and its sockets is lost: {error}"),
        );
        if let Err(error) = insist(&own, &fallback).await {
            own.log(
                Level::Error,
                format_args!("The loss of a message cannot be made known: {error}"),
            );
        }
    }));
}

/// Retries a message until it arrives, for about a minute. The message must be safe to apply twice.
pub(crate) async fn insist(host: &Host, envelope: &dyn Fn() -> Result<Envelope>) -> Result<Reply> {
    let mut pause = FIRST_PAUSE;
    loop {
        match call(host, envelope()?, None).await {
            Err(error)
                if error.status().is_server_error()
                    && pause <= LAST_PAUSE
                    && !host.runtime().is_stopping() => {}
            outcome => return outcome,
        }
        host.runtime().linger(pause).await;
        pause *= 2;
    }
}

pub(super) fn exchange(
    host: &Host,
    envelope: Envelope,
    time_limit: Option<Duration>,
) -> LocalBoxFuture<'static, Result<Reply>> {
    let host = host.clone();
    let address = envelope.to.clone();
    let sent = host.runtime().send(envelope);
    Box::pin(async move {
        let mut reply = host.limit(time_limit_or_default(time_limit), sent).await?;
        if reply.ticket.is_none() {
            return Ok(reply);
        }
        let collect = async {
            let mut pause = Duration::from_millis(10);
            while let Some(ticket) = reply.ticket {
                host.sleep(pause).await;
                pause = MAX_BACKOFF.min(pause * 2);
                let ask = Envelope {
                    retry: Retry::Harmless,
                    ..Envelope::raw(address.clone(), COLLECT, ticket)
                };
                reply = host
                    .runtime()
                    .send(Envelope {
                        bypasses_mailbox_limit: true,
                        ..ask
                    })
                    .await?;
            }
            Ok(reply)
        };
        host.limit(
            time_limit.unwrap_or(LONG_TIME_LIMIT),
            Box::pin(collect) as LocalBoxFuture<_>,
        )
        .await
    })
}

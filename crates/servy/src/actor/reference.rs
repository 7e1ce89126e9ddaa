use super::cache::Cache;
use super::envelope::{CallId, Envelope, Reply};
use super::{Actor, Message};
use crate::{Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use std::{marker::PhantomData, sync::Arc, time::Duration};

const TIME_LIMIT: Duration = Duration::from_secs(5);

/// The way to one actor, from [`Host::actor`].
pub struct ActorRef<A> {
    host: Host,
    key: String,
    time_limit: Duration,
    idempotency_key: Option<String>,
    skips_the_limit: bool,
    actor: PhantomData<A>,
}

impl Host {
    /// The actor of the kind `A` that has this key.
    pub fn actor<A: Actor>(&self, key: impl Into<String>) -> ActorRef<A> {
        ActorRef {
            host: self.clone(),
            key: key.into(),
            time_limit: TIME_LIMIT,
            idempotency_key: None,
            skips_the_limit: false,
            actor: PhantomData,
        }
    }
}

impl<A: Actor> ActorRef<A> {
    /// Waits this long for a reply instead of 5 s. A call that runs out of time is a 504, but may yet be applied.
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Applies a message once for this key, which the actor remembers for at least 24 hours if the message wrote
    /// anything. The same message then gets the first reply again, and a different one a 422.
    pub fn with_idempotency_key(self, key: impl Into<Option<String>>) -> Self {
        Self { idempotency_key: key.into(), ..self }
    }

    pub(crate) fn past_a_full_mailbox(self) -> Self {
        Self { skips_the_limit: true, ..self }
    }

    /// Sends a message, and waits for the reply. By then, what the message wrote is durable.
    pub async fn call<M: Message<Actor = A>>(&self, message: M) -> Result<M::Reply> {
        decode(&call(&self.host, self.envelope(&message)?, self.time_limit).await?)
    }

    /// Like [`call`](Self::call), but creates no actor: for keys that strangers choose.
    pub async fn call_if_exists<M: Message<Actor = A>>(&self, message: M) -> Result<Option<M::Reply>> {
        let envelope = Envelope { only_if_exists: true, ..self.envelope(&message)? };
        let reply = call(&self.host, envelope, self.time_limit).await?;
        reply.json.is_some().then(|| decode(&reply)).transpose()
    }

    /// Sends a message without waiting. One sender's messages to one actor arrive in order. A failure goes to
    /// the log, and a message can be lost if its sender's process or isolate dies first.
    pub fn cast<M: Message<Actor = A>>(&self, message: M) {
        cast(&self.host, self.envelope(&message));
    }

    /// The reply to a message that only reads, from a cache in this isolate or process.
    ///
    /// It is at most `time_to_live` old, and newer than any write that was sent to the actor from here. However
    /// many requests ask, the actor is asked about once in that time. While it fails, the last reply is given.
    pub async fn cached<M>(&self, message: M, time_to_live: Duration) -> Result<Arc<M::Reply>>
    where
        M: Message<Actor = A, Reply: Send + Sync>,
    {
        let read = self.host.shared::<Cache>();
        let read = read.read(&self.host, self.envelope(&message)?, time_to_live, self.time_limit, |reply| {
            Ok(Arc::new(decode::<M::Reply>(reply)?))
        });
        read.await?.downcast().map_err(|_| Error::internal("two messages have one name"))
    }

    fn envelope<M: Message>(&self, message: &M) -> Result<Envelope> {
        let id = self.idempotency_key.clone().map_or(CallId::None, CallId::Key);
        Ok(Envelope { id, skips_the_limit: self.skips_the_limit, ..Envelope::new(&self.key, message)? })
    }
}

fn decode<T: serde::de::DeserializeOwned>(reply: &Reply) -> Result<T> {
    Ok(serde_json::from_str(reply.json.as_deref().unwrap_or_default())?)
}

/// Sends at once, not at the first poll, so that messages keep the order in which they were made. Boxed, so
/// that it is compiled once and not into every caller.
pub(crate) fn call(
    host: &Host,
    envelope: Envelope,
    time_limit: Duration,
) -> LocalBoxFuture<'static, Result<Reply>> {
    let (host, address) = (host.clone(), envelope.to.clone());
    let sent = host.runtime().send(Envelope { request_id: host.request_id().map(str::to_owned), ..envelope });
    Box::pin(async move {
        let outcome = host.timeout(time_limit, sent).await;
        // After a fault on the way, the message may have been applied all the same.
        if outcome.as_ref().map_or_else(|error| error.status().is_server_error(), |reply| reply.wrote) {
            host.shared::<Cache>().invalidate(&address);
        }
        outcome
    })
}

pub(crate) fn cast(host: &Host, envelope: Result<Envelope>) {
    let sent = envelope.map(|envelope| call(host, envelope, Duration::from_secs(25)));
    host.spawn(async { sent?.await.map(drop) });
}

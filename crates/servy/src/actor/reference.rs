use super::cache::Cache;
use super::delivery::{call, cast};
use super::instance::DELETE;
use super::{Actor, Message};
use crate::host::envelope::{Address, CallId, Envelope, Reply, Retry};
use crate::{Error, Host, Result};
use std::{marker::PhantomData, sync::Arc, time::Duration};

/// The way to one actor, from [`Host::actor`].
pub struct ActorRef<A> {
    host: Host,
    key: String,
    time_limit: Option<Duration>,
    idempotency_key: Option<String>,
    key_owner: Option<String>,
    retry: Retry,
    skips_the_limit: bool,
    actor: PhantomData<A>,
}

impl Host {
    /// The actor of the kind `A` that has this key.
    pub fn actor<A: Actor>(&self, key: impl Into<String>) -> ActorRef<A> {
        ActorRef {
            host: self.clone(),
            key: key.into(),
            time_limit: None,
            idempotency_key: None,
            key_owner: None,
            retry: Retry::Recorded,
            skips_the_limit: false,
            actor: PhantomData,
        }
    }
}

impl<A: Actor> ActorRef<A> {
    /// Waits this long for a reply instead of 5 s. A call that runs out of time is a 504, but may yet be applied.
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Applies a message once for this key, which the actor remembers for at least 24 hours if the message wrote
    /// anything. The same message then gets the first reply again, and a different one a 422.
    pub fn with_idempotency_key(self, key: impl Into<Option<String>>) -> Self {
        Self { idempotency_key: key.into(), ..self }
    }

    /// Keeps the [idempotency keys](Self::with_idempotency_key) of one owner, such as a [user's
    /// id](crate::accounts::User::id), apart from those of all others. `None` is an owner too: every visitor who is not
    /// logged in. A key that was stored without this method still matches, for anyone.
    pub fn with_key_owner(self, owner: Option<&str>) -> Self {
        Self { key_owner: Some(owner.unwrap_or_default().to_owned()), ..self }
    }

    /// Never sends a message again whose reply was lost, and so spares the row that makes that safe. It is for
    /// counts and readings, which are cheaper to lose than to record.
    pub fn without_retries(self) -> Self {
        Self { retry: Retry::Never, ..self }
    }

    /// For messages that can be applied twice, and are few for each sender: they are neither recorded nor refused.
    pub(crate) fn for_bookkeeping(self) -> Self {
        Self { skips_the_limit: true, retry: Retry::Harmless, ..self }
    }

    /// Deletes the actor, if it exists. See [`Context::delete`](super::Context::delete).
    pub async fn delete(&self) -> Result<()> {
        let envelope = Envelope::raw(Address::new(A::KIND, &self.key)?, DELETE, String::new());
        // A second try could delete what another sender has made since.
        call(&self.host, Envelope { only_if_exists: true, retry: Retry::Never, ..envelope }, self.time_limit)
            .await
            .map(drop)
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
    /// Where there is none, the failure is kept for a second at most.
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
        let (key_owner, retry, skips_the_limit) = (self.key_owner.clone(), self.retry, self.skips_the_limit);
        Ok(Envelope { id, key_owner, retry, skips_the_limit, ..Envelope::new(&self.key, message)? })
    }
}

fn decode<T: serde::de::DeserializeOwned>(reply: &Reply) -> Result<T> {
    Ok(serde_json::from_str(reply.json.as_deref().unwrap_or_default())?)
}

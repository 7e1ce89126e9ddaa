use super::cache::{Cache, CacheKey, Shared};
use super::delivery::{call, cast};
use super::instance::DELETE;
use super::{Actor, Message};
use crate::host::envelope::{Address, CallId, Envelope, Reply, Retry, encode};
use crate::{Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use std::{marker::PhantomData, sync::Arc, time::Duration};

/// The way to one actor, from [`Host::actor`].
pub struct ActorRef<A> {
    inner: UntypedActorRef,
    actor: PhantomData<A>,
}

/// All that does not depend on the actor's type or the message's, and so is compiled once.
struct UntypedActorRef {
    host: Host,
    kind: &'static str,
    key: String,
    time_limit: Option<Duration>,
    idempotency_key: Option<String>,
    key_owner: Option<String>,
    caller: Option<String>,
    retry: Retry,
    bypasses_mailbox_limit: bool,
    only_reads: bool,
    hashes: bool,
}

impl Host {
    /// The actor of the kind `A` that has this key.
    pub fn actor<A: Actor>(&self, key: impl Into<String>) -> ActorRef<A> {
        ActorRef {
            inner: UntypedActorRef::new(self, A::KIND, key.into()),
            actor: PhantomData,
        }
    }
}

impl<A: Actor> ActorRef<A> {
    /// Waits this long for a reply instead of 5 s. A call that runs out of time is a 504, but may yet be applied.
    pub fn with_time_limit(mut self, time_limit: Duration) -> Self {
        self.inner.time_limit = Some(time_limit);
        self
    }

    /// Applies a message once for this key, which the actor remembers for at least 24 hours if the message wrote
    /// anything. The same message then gets the first reply again, and a different one a 422.
    pub fn with_idempotency_key(mut self, key: impl Into<Option<String>>) -> Self {
        self.inner.idempotency_key = key.into();
        self
    }

    /// Keeps the [idempotency keys](Self::with_idempotency_key) of one owner, such as a [user's
    /// id](crate::accounts::User::id), apart from those of all others. `None` is an owner too: every visitor who is not
    /// logged in. A key that was stored without this method still matches, for anyone.
    pub fn with_key_owner(mut self, owner: Option<&str>) -> Self {
        self.inner.key_owner = Some(owner.unwrap_or_default().to_owned());
        self
    }

    /// Never sends a message again whose reply was lost, and so spares the row that makes that safe. It is for
    /// counts and readings, which are cheaper to lose than to record.
    pub fn without_retries(mut self) -> Self {
        self.inner.retry = Retry::Never;
        self
    }

    pub(crate) fn with_caller(mut self, caller: Option<String>) -> Self {
        self.inner.caller = caller;
        self
    }

    /// For messages that can be applied twice, and are few for each sender: they are neither recorded nor refused.
    pub(crate) fn for_bookkeeping(mut self) -> Self {
        self.inner.bypasses_mailbox_limit = true;
        self.inner.retry = Retry::Harmless;
        self
    }

    /// For messages whose handlers never write: they need neither a record nor a transaction.
    pub(crate) fn for_reading(mut self) -> Self {
        self.inner.only_reads = true;
        self.inner.retry = Retry::Harmless;
        self
    }

    /// For a message that hashes a password, and so may wait for others that do.
    pub(crate) fn for_hashing(mut self) -> Self {
        self.inner.hashes = true;
        self.with_time_limit(Duration::from_secs(10))
    }

    /// Deletes the actor, if it exists. See [`Context::delete`](super::Context::delete).
    pub async fn delete(&self) -> Result<()> {
        let envelope = Envelope::raw(
            Address::new(A::KIND, &self.inner.key)?,
            DELETE,
            String::new(),
        );
        // A second try could delete what another sender has made since.
        call(
            &self.inner.host,
            Envelope {
                only_if_exists: true,
                retry: Retry::Never,
                ..envelope
            },
            self.inner.time_limit,
        )
        .await
        .map(drop)
    }

    /// Sends a message, and waits for the reply. By then, what the message wrote is durable.
    pub async fn call<M: Message<Actor = A>>(&self, message: M) -> Result<M::Reply> {
        decode(&self.inner.call(M::NAME, encode(&message)?, false)?.await?)
    }

    /// Like [`call`](Self::call), but creates no actor: for keys that strangers choose.
    pub async fn call_if_exists<M: Message<Actor = A>>(
        &self,
        message: M,
    ) -> Result<Option<M::Reply>> {
        let reply = self.inner.call(M::NAME, encode(&message)?, true)?.await?;
        reply.json.is_some().then(|| decode(&reply)).transpose()
    }

    /// Sends a message without waiting. One sender's messages to one actor arrive in order. A failure goes to
    /// the log, and a message can be lost if its sender's process or isolate dies first.
    pub fn cast<M: Message<Actor = A>>(&self, message: M) {
        cast(
            &self.inner.host,
            encode(&message).and_then(|json| self.inner.envelope(M::NAME, json)),
        );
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
        let decode = |reply: &Reply| Ok(Arc::new(decode::<M::Reply>(reply)?) as Shared);
        let reply = match self
            .inner
            .cached(M::NAME, encode(&message)?, time_to_live, decode)
        {
            Read::Known(reply) => reply,
            Read::Awaited(reply) => reply.await?,
        };
        reply
            .downcast()
            .map_err(|_| Error::internal("two messages have one name"))
    }
}

enum Read {
    Known(Shared),
    Awaited(LocalBoxFuture<'static, Result<Shared>>),
}

impl UntypedActorRef {
    fn new(host: &Host, kind: &'static str, key: String) -> Self {
        Self {
            host: host.clone(),
            kind,
            key,
            time_limit: Default::default(),
            idempotency_key: Default::default(),
            key_owner: Default::default(),
            caller: Default::default(),
            retry: Default::default(),
            bypasses_mailbox_limit: Default::default(),
            only_reads: Default::default(),
            hashes: Default::default(),
        }
    }

    fn envelope(&self, name: &'static str, json: String) -> Result<Envelope> {
        let id = self
            .idempotency_key
            .clone()
            .map_or(CallId::None, CallId::Key);
        let Self {
            retry,
            bypasses_mailbox_limit,
            only_reads,
            hashes,
            ..
        } = *self;
        let key_owner = self.key_owner.clone();
        let caller = self.caller.clone();
        let envelope = Envelope::raw(Address::new(self.kind, &self.key)?, name, json);
        Ok(Envelope {
            id,
            key_owner,
            caller,
            retry,
            bypasses_mailbox_limit,
            only_reads,
            hashes,
            ..envelope
        })
    }

    fn call(
        &self,
        name: &'static str,
        json: String,
        only_if_exists: bool,
    ) -> Result<LocalBoxFuture<'static, Result<Reply>>> {
        Ok(call(
            &self.host,
            Envelope {
                only_if_exists,
                ..self.envelope(name, json)?
            },
            self.time_limit,
        ))
    }

    fn cached(
        &self,
        name: &'static str,
        json: String,
        time_to_live: Duration,
        decode: fn(&Reply) -> Result<Shared>,
    ) -> Read {
        let cache = self.host.shared::<Cache>();
        let cache_key = CacheKey {
            kind: self.kind.into(),
            key: self.key.as_str().into(),
            name: name.into(),
            json: json.as_str().into(),
        };
        if let Some(reply) = cache.fresh(cache_key, self.host.unix_millis(), time_to_live) {
            return Read::Known(reply);
        }
        let host = self.host.clone();
        let envelope = self.envelope(name, json);
        let time_limit = self.time_limit;
        Read::Awaited(Box::pin(async move {
            cache
                .read(&host, envelope?, time_to_live, time_limit, decode)
                .await
        }))
    }
}

fn decode<T: serde::de::DeserializeOwned>(reply: &Reply) -> Result<T> {
    crate::from_json(reply.json.as_deref().unwrap_or_default())
}

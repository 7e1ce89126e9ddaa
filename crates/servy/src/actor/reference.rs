use super::cache::{Cache, CacheKey, Shared};
use super::delivery::{call, cast};
use super::instance::DELETE;
use super::{Actor, Message};
use crate::host::envelope::{Address, CallId, Envelope, Reply, Retry, encode};
use crate::{Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use std::{marker::PhantomData, sync::Arc, time::Duration};

/// A handle for sending messages to one actor. Get it from [`Host::actor`].
pub struct ActorRef<A> {
    inner: UntypedActorRef,
    actor: PhantomData<A>,
}

/// The part of `ActorRef` that depends on neither the actor's type nor the message's, and so is compiled only once.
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
    /// Returns a handle to the actor of the kind `A` that has this key.
    pub fn actor<A: Actor>(&self, key: impl Into<String>) -> ActorRef<A> {
        ActorRef {
            inner: UntypedActorRef::new(self, A::KIND, key.into()),
            actor: PhantomData,
        }
    }
}

impl<A: Actor> ActorRef<A> {
    /// Sets how long a call waits for its reply. The default is 5 s.
    ///
    /// A call that times out fails with a 504, but the actor may still apply the message.
    pub fn with_time_limit(mut self, time_limit: Duration) -> Self {
        self.inner.time_limit = Some(time_limit);
        self
    }

    /// Makes a call safe to repeat: the actor applies a message only once for this key.
    ///
    /// If the message wrote anything, the actor remembers the key for at least 24 hours. In that time the same message with this key gets
    /// the first reply again, and a different message with this key gets a 422.
    pub fn with_idempotency_key(mut self, key: impl Into<Option<String>>) -> Self {
        self.inner.idempotency_key = key.into();
        self
    }

    /// Keeps the [idempotency keys](Self::with_idempotency_key) of one owner apart from those of all other owners.
    ///
    /// The owner is typically a [user's id](crate::accounts::User::id). `None` is an owner too, shared by all visitors who are not logged
    /// in. A key that was stored without this method has no owner, and matches for every owner.
    pub fn with_key_owner(mut self, owner: Option<&str>) -> Self {
        self.inner.key_owner = Some(owner.unwrap_or_default().to_owned());
        self
    }

    /// Turns off the retry of a message whose reply was lost.
    ///
    /// To make a retry safe, the actor writes a row that records the call, and this method saves that write. Use it for counts and
    /// readings, where losing a message costs less than recording every message.
    pub fn without_retries(mut self) -> Self {
        self.inner.retry = Retry::Never;
        self
    }

    pub(crate) fn with_caller(mut self, caller: Option<String>) -> Self {
        self.inner.caller = caller;
        self
    }

    /// For messages that are safe to apply twice, and of which each sender has few. Such calls are not recorded, and are accepted even
    /// when the mailbox is full.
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

    /// For a message that hashes a password. It gets a longer time limit, since it may queue behind other hashes.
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
        // Never retried: a second try could delete an actor that another sender has created in the meantime.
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

    /// Sends a message, and waits for the reply. When the reply arrives, everything that the message wrote is durable.
    pub async fn call<M: Message<Actor = A>>(&self, message: M) -> Result<M::Reply> {
        decode(&self.inner.call(M::NAME, encode(&message)?, false)?.await?)
    }

    /// Like [`call`](Self::call), but returns `None` instead of creating an actor that does not exist. Use it when the key comes from
    /// untrusted input.
    pub async fn call_if_exists<M: Message<Actor = A>>(
        &self,
        message: M,
    ) -> Result<Option<M::Reply>> {
        let reply = self.inner.call(M::NAME, encode(&message)?, true)?.await?;
        reply.json.is_some().then(|| decode(&reply)).transpose()
    }

    /// Sends a message without waiting for a reply.
    ///
    /// Messages from one sender to one actor arrive in order. A failure is logged. A message can be lost if the sender's process or
    /// isolate dies before the message is delivered.
    pub fn cast<M: Message<Actor = A>>(&self, message: M) {
        cast(
            &self.inner.host,
            encode(&message).and_then(|json| self.inner.envelope(M::NAME, json)),
        );
    }

    /// Sends a message that only reads, and caches the reply in this isolate or process.
    ///
    /// The reply is at most `time_to_live` old, and reflects every write that this isolate or process has sent to the actor. However many
    /// requests ask, the actor is called about once per `time_to_live`.
    ///
    /// While calls to the actor fail, the last successful reply is returned. If there is no such reply, the error is cached for at most a
    /// second.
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

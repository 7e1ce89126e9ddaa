//! The actors that listen to one topic. They are kept apart from the topic's sockets, since their subscriptions are durable and are
//! included in backups.

use super::{Broadcast, OnPublish};
use crate::actor::registry::Registry;
use crate::actor::{Actor, Context, Message, delivery};
use crate::host::as_millis_u64;
use crate::host::envelope::{Address, Envelope, encode};
use crate::{App, Error, Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const STAMPS_PER_MS: u64 = 1000;

/// The timer that deletes the stamps of actors that have unsubscribed, once no earlier message of theirs can still be in flight.
const FORGET: &str = "forget";
const FORGET_AFTER: Duration = Duration::from_secs(86_400);

/// The stamp of an actor's last change to its subscriptions. Stamps put those changes in order. They are derived from the time, so they
/// also grow across a restart.
#[derive(Default)]
struct LastStamp {
    stamp: u64,
    /// Random, and new when the actor is loaded. Stamps of one millisecond are in order only within one run.
    run: u32,
}

impl App {
    /// Registers a kind of actor that may [subscribe](Context::subscribe) to topics. Every broadcast in the application then costs one more
    /// actor call.
    #[track_caller]
    pub fn subscriber<A: Actor>(mut self) -> Self {
        *self.setup.parts.get_or_default() =
            OnPublish(Some(|host, broadcasts| Box::pin(tell(host, broadcasts))));
        self.setup.actor::<A>().actors().add::<Subscribers>();
        self
    }
}

impl Context<'_> {
    /// Subscribes this actor to a topic, whose broadcasts it then receives as the message `M`.
    ///
    /// `M` must wrap a [`Broadcast`], as in `struct Heard(Broadcast)`. It is delivered like a [cast](crate::actor::ActorRef::cast). The
    /// subscription starts just after the current transaction commits, and lasts until the actor unsubscribes or is deleted.
    ///
    /// The actor must be registered with [`App::subscriber`].
    pub fn subscribe<M: Message>(&mut self, topic: &str) -> Result<()> {
        if <M::Actor as Actor>::KIND != self.address().kind
            || crate::from_json::<M>(&encode(&Broadcast::new(topic, "", &())?)?).is_err()
        {
            return Err(Error::internal(format_args!(
                "{} must be a message of this actor that wraps a Broadcast, as in struct Heard(Broadcast)",
                M::NAME
            )));
        }
        self.listen(topic, Some(M::NAME.to_owned()))
    }

    /// Ends a [subscription](Self::subscribe). Broadcasts that are on their way still arrive.
    pub fn unsubscribe(&mut self, topic: &str) -> Result<()> {
        self.listen(topic, None)
    }

    fn listen(&mut self, topic: &str, message: Option<String>) -> Result<()> {
        if !are_set_up(self.host) {
            return Err(Error::internal(
                "an actor that subscribes must be added with App::subscriber",
            ));
        }
        let now = self.unix_millis();
        let random = u32::from_le_bytes(self.random());
        let last: &mut LastStamp = self.parts.get_or_default();
        if last.stamp == 0 {
            last.run = random;
        }
        last.stamp = (last.stamp + 1).max(now * STAMPS_PER_MS);
        let stamp = Some(last.stamp);
        let run = last.run;
        let address = self.address();
        let sender = Sender {
            kind: address.kind.into_owned(),
            key: address.key,
            stamp,
            run,
        };
        self.send_durably(topic, &Listen(sender, message))
    }
}

fn are_set_up(host: &Host) -> bool {
    host.runtime()
        .environment()
        .part()
        .is_some_and(Registry::has::<Subscribers>)
}

/// All of `broadcasts` must be for the same topic.
async fn tell(host: &Host, broadcasts: &[Broadcast]) -> Result<()> {
    let Some(first) = broadcasts.first() else {
        return Ok(());
    };
    let subscribers = host.actor::<Subscribers>(&first.topic).without_retries();
    subscribers
        .call_if_exists(Tell(broadcasts.to_vec()))
        .await
        .map(drop)
}

struct Subscribers;

/// Subscribes the sender with the name of the message that it wants, or unsubscribes it with `None`.
#[derive(Serialize, Deserialize)]
struct Listen(Sender, Option<String>);

/// Releases before format 8 read this as an address, and send no stamp.
#[derive(Serialize, Deserialize)]
struct Sender {
    kind: String,
    key: String,
    /// Orders the sender's changes: a retried message may arrive after a later message, which has a higher stamp.
    stamp: Option<u64>,
    #[serde(default)]
    run: u32,
}

#[derive(Serialize, Deserialize)]
struct Tell(Vec<Broadcast>);

crate::messages!(Subscribers { listen: Listen => (), tell: Tell => () });

impl Actor for Subscribers {
    const KIND: &str = "servy-subscribers";
    const MIGRATIONS: &[&str] = &[
        "CREATE TABLE subscribers (kind TEXT, key TEXT, message TEXT NOT NULL, PRIMARY KEY (kind, key)) WITHOUT ROWID",
        "-- additive
        CREATE TABLE stamps (kind TEXT, key TEXT, stamp INTEGER NOT NULL, PRIMARY KEY (kind, key)) WITHOUT ROWID",
        "-- additive
        ALTER TABLE stamps ADD run INTEGER NOT NULL DEFAULT 0",
    ];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        let have_left = "FROM stamps WHERE (kind, key) NOT IN (SELECT kind, key FROM subscribers)";
        let before = (cx.unix_millis() - as_millis_u64(FORGET_AFTER)) * STAMPS_PER_MS;
        cx.db.execute(
            &format!("DELETE {have_left} AND stamp < ?"),
            (before + STAMPS_PER_MS,),
        )?;
        if cx
            .db
            .one(&format!("SELECT EXISTS (SELECT 1 {have_left})"), ())?
        {
            cx.set_timer(FORGET, FORGET_AFTER)?;
        } else if cx
            .db
            .one("SELECT NOT EXISTS (SELECT 1 FROM subscribers)", ())?
        {
            cx.delete();
        }
        Ok(())
    }
}

#[derive(Deserialize)]
struct Subscriber {
    kind: String,
    key: String,
    message: String,
    stamp: u64,
    run: u32,
}

impl Subscribers {
    fn listen(&mut self, cx: &mut Context, Listen(sender, message): Listen) -> Result<()> {
        let Sender {
            kind,
            key,
            stamp,
            run,
        } = sender;
        let stamp = stamp.unwrap_or(cx.unix_millis() * STAMPS_PER_MS);
        let note_stamp = "INSERT INTO stamps (kind, key, stamp, run) VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT DO UPDATE SET stamp = ?3, run = ?4
            WHERE stamp <= ?3 OR run != ?4 AND stamp / ?5 = ?3 / ?5 RETURNING 1";
        let is_latest = cx
            .db
            .optional(note_stamp, (&*kind, &key, stamp, run, STAMPS_PER_MS))?
            .unwrap_or(false);
        if !is_latest {
            return Ok(());
        }
        if let Some(message) = message {
            return cx.db.execute(
                "INSERT OR REPLACE INTO subscribers (kind, key, message) VALUES (?, ?, ?)",
                (&*kind, key, message),
            );
        }
        cx.db.execute(
            "DELETE FROM subscribers WHERE kind = ? AND key = ?",
            (&*kind, key),
        )?;
        match cx.has_timer(FORGET)? {
            true => Ok(()),
            false => cx.set_timer(FORGET, FORGET_AFTER),
        }
    }

    fn tell(&mut self, cx: &mut Context, Tell(broadcasts): Tell) -> Result<()> {
        let all = "SELECT kind, key, message, coalesce(stamp, 0) AS stamp, coalesce(run, 0) AS run
            FROM subscribers LEFT JOIN stamps USING (kind, key)";
        for Subscriber {
            kind,
            key,
            message,
            stamp,
            run,
        } in cx.db.all(all, ())?
        {
            for broadcast in &broadcasts {
                let to = Address {
                    kind: kind.clone().into(),
                    key: key.clone(),
                };
                let envelope = Envelope::raw(to, "", encode(broadcast)?);
                let sender = Sender {
                    kind: kind.clone(),
                    key: key.clone(),
                    stamp: Some(stamp),
                    run,
                };
                let envelope = Envelope {
                    name: message.clone().into(),
                    only_if_exists: true,
                    is_cast: true,
                    ..envelope
                };
                let topic = cx.key().to_owned();
                cx.after_commit(move |host| {
                    let sent = delivery::call(host, envelope, None);
                    let own = host.actor::<Self>(topic);
                    host.spawn(async move {
                        if sent.await?.json.is_none() {
                            own.call_if_exists(Listen(sender, None)).await?;
                        }
                        Ok(())
                    });
                });
            }
        }
        Ok(())
    }
}

//! Actors keep durable state for one thing, such as a chat room or a counter, and handle one message at a time.
//!
//! Each actor has its own SQLite database. At the edge (in a Cloudflare Worker) an actor is a Durable Object. In the native build it is
//! an SQLite file, and in tests it is an SQLite database in memory. You address an actor by its kind and a key, and its first message
//! creates it.
//!
//! ```
//! use servy::actor::{Actor, Context};
//! use servy::{App, Conv, Result, Router, test::Client};
//!
//! struct Counter;
//!
//! servy::messages!(Counter { add: struct Add(u32) => u64 });
//!
//! impl Actor for Counter {
//!     const KIND: &str = "counter";
//!     const MIGRATIONS: &[&str] = &["CREATE TABLE count (n INTEGER); INSERT INTO count VALUES (0)"];
//!
//!     fn init(_: &mut Context) -> Result<Self> {
//!         Ok(Counter)
//!     }
//! }
//!
//! impl Counter {
//!     fn add(&mut self, cx: &mut Context, Add(amount): Add) -> Result<u64> {
//!         cx.db().one("UPDATE count SET n = n + ? RETURNING n", (amount,))
//!     }
//! }
//!
//! async fn visit(conv: &mut Conv) -> Result<()> {
//!     let page: String = conv.param("page")?;
//!     let visits = conv.host().actor::<Counter>(page).call(Add(1)).await?;
//!     conv.json(&visits)
//! }
//!
//! let client = Client::new(App::new(Router::new().get("/{page}", visit)).actor::<Counter>());
//! assert_eq!(["/a", "/a", "/b"].map(|page| client.get(page).text().into_owned()), ["1", "2", "1"]);
//! ```
//!
//! - Each message is handled in one transaction. An error or a panic rolls the transaction back, and `init` then rebuilds the actor's
//!   in-memory state.
//! - Timers, casts (messages sent without waiting for a reply) and spawned work take effect only after the transaction commits.
//! - More than 5 panics in 10 s open a circuit breaker: that actor answers 503 for 5 s, and then accepts messages again.
//! - A call times out after 5 s. One Worker isolate or native process may have 1,024 messages waiting for one actor. Further messages get
//!   a 503 with `Retry-After`.
//! - While a [backup](crate::backup) copies a large actor, messages that write wait for the copy to finish. Such a call times out after
//!   25 s, unless you set a time limit. The message's handler runs twice: the first run is rolled back, and `init` rebuilds the actor
//!   before the second.
//! - A key may have up to 512 bytes. A message or a reply may have up to 1 MiB of JSON.

mod breaker;
mod cache;
mod calls;
mod context;
pub(crate) mod copy;
pub(crate) mod delivery;
pub(crate) mod instance;
mod migration;
pub(crate) mod outbox;
mod reference;
pub(crate) mod registry;
pub(crate) mod schema;
mod ticks;
pub(crate) mod timers;
mod waiting;

pub use context::Context;
pub use reference::ActorRef;

use crate::Result;
use serde::{Serialize, de::DeserializeOwned};

/// A kind of actor. The implementing type holds the actor's in-memory state, which Servy may drop between any two messages.
///
/// Declare the actor's messages with [`messages!`](crate::messages), and add the actor to the application with
/// [`App::actor`](crate::App::actor).
pub trait Actor: Dispatch + Send + Sized + 'static {
    /// The name under which actors of this kind are stored. It may contain lower-case letters, digits, `-` and `_`. Names that start with
    /// `servy-` are reserved for Servy.
    const KIND: &'static str;

    /// The SQL scripts that build the actor's schema. Each script runs once on each actor's database, in order. Add new scripts at the
    /// end, and never change a script that has been deployed.
    ///
    /// If a database has had more migrations than this list holds, as happens when a deploy is rolled back, Servy refuses to use the
    /// database and leaves it untouched. The exception is when every extra migration starts with the line `-- additive`. That line
    /// declares that programs from before the migration still work after it, so that the deploy can be rolled back.
    ///
    /// You can rebuild a table in SQLite's usual way (create, copy, drop, rename). Rows of other tables that refer to it are kept.
    const MIGRATIONS: &'static [&'static str] = &[];

    /// Whether importing a [backup](crate::backup) may overwrite an actor of this kind that already has data. Set this for counters and
    /// caches, which visitors fill even in an application that is otherwise empty.
    const REPLACEABLE: bool = false;

    /// Marks a public actor that Servy provides, so that an application can add it although its kind starts with `servy-`.
    #[doc(hidden)]
    const IS_SERVYS: bool = false;

    /// Builds the actor's in-memory state from its database. This runs inside the transaction of the message that needs the state.
    fn init(cx: &mut Context) -> Result<Self>;

    /// Handles a timer that is due, in a transaction of its own, like a message.
    ///
    /// A one-off timer that fails is tried up to 10 times, with pauses that start at 1 s and double. A repeating timer that fails is not
    /// retried, and fires again at its next interval.
    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        let _ = cx;
        Err(crate::Error::internal(format_args!(
            "{} sets the timer {name}, but has no handle_timer",
            Self::KIND
        )))
    }
}

/// A message that one kind of actor handles. [`messages!`](crate::messages) implements this trait.
pub trait Message: Serialize + DeserializeOwned + 'static {
    /// The actor that handles this message.
    type Actor: Actor;
    /// What the actor answers.
    type Reply: Serialize + DeserializeOwned + 'static;
    /// The name under which the message is sent.
    const NAME: &'static str;
}

/// Routes each message to the actor's method for it. [`messages!`](crate::messages) implements this trait.
#[diagnostic::on_unimplemented(
    note = "declare the actor's messages: `servy::messages!({Self} {{ method: Message => Reply }});`"
)]
pub trait Dispatch {
    #[doc(hidden)]
    fn dispatch(&mut self, cx: &mut Context, name: &str, json: &str) -> Option<Result<String>>;
}

/// Declares the messages that an actor handles, each as `method: Message => Reply`.
///
/// `Message` is either a type, or the whole definition of a struct, such as `pub struct Add(pub u32)`. The macro then defines the struct,
/// and derives serde's traits for it.
///
/// Each method has the signature `fn(&mut self, &mut Context, Message) -> Result<Reply>`. Messages and replies are sent as JSON, and the
/// method's name identifies the message. The [`actor`](crate::actor) module has an example.
#[macro_export]
macro_rules! messages {
    ($actor:ty { $($method:ident: $message:ty => $reply:ty),* $(,)? }) => {
        $(impl $crate::actor::Message for $message {
            type Actor = $actor;
            type Reply = $reply;
            const NAME: &'static str = stringify!($method);
        })*

        impl $crate::actor::Dispatch for $actor {
            #[allow(unused_variables)]
            fn dispatch(
                &mut self,
                cx: &mut $crate::actor::Context,
                name: &str,
                json: &str,
            ) -> ::std::option::Option<$crate::Result<::std::string::String>> {
                match name {
                    $(stringify!($method) => Some($crate::__private::handle::<$message>(self, cx, json, Self::$method)),)*
                    _ => None,
                }
            }
        }
    };
    ($actor:ty { $($entries:tt)* }) => {
        $crate::__messages!($actor, [] $($entries)*);
    };
}

/// Defines each struct among the messages, and leaves its name.
#[doc(hidden)]
#[macro_export]
macro_rules! __messages {
    ($actor:ty, [$($named:tt)*]) => {
        $crate::messages!($actor { $($named)* });
    };
    ($actor:ty, [$($named:tt)*] $(#[$meta:meta])* $method:ident: $vis:vis struct $name:ident { $($fields:tt)* }
        => $reply:ty $(, $($rest:tt)*)?) => {
        $crate::__messages!(@define $(#[$meta])* $vis struct $name { $($fields)* });
        $crate::__messages!($actor, [$($named)* $method: $name => $reply,] $($($rest)*)?);
    };
    ($actor:ty, [$($named:tt)*] $(#[$meta:meta])* $method:ident: $vis:vis struct $name:ident $(($($fields:tt)*))?
        => $reply:ty $(, $($rest:tt)*)?) => {
        $crate::__messages!(@define $(#[$meta])* $vis struct $name $(($($fields)*))?;);
        $crate::__messages!($actor, [$($named)* $method: $name => $reply,] $($($rest)*)?);
    };
    ($actor:ty, [$($named:tt)*] $method:ident: $message:ty => $reply:ty $(, $($rest:tt)*)?) => {
        $crate::__messages!($actor, [$($named)* $method: $message => $reply,] $($($rest)*)?);
    };
    (@define $($definition:tt)*) => {
        #[derive($crate::__private::serde::Serialize, $crate::__private::serde::Deserialize)]
        #[serde(crate = "::servy::__private::serde")]
        $($definition)*
    };
}

type Method<M> = fn(&mut <M as Message>::Actor, &mut Context, M) -> Result<<M as Message>::Reply>;

#[doc(hidden)]
pub fn handle<M: Message>(
    actor: &mut M::Actor,
    cx: &mut Context,
    json: &str,
    method: Method<M>,
) -> Result<String> {
    crate::host::envelope::encode(&method(actor, cx, crate::from_json(json)?)?)
}

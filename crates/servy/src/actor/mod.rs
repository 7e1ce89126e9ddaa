//! Actors: named, durable owners of state that take one message at a time.
//!
//! An actor is a Durable Object at the edge, an SQLite file natively, and an SQLite database in memory under
//! test. It is addressed by its kind and a key, and comes to be with its first message.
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
//! - A message is one transaction. An error or a panic rolls it back, and `init` then rebuilds the actor.
//! - Timers, casts and spawned work take effect only after the commit.
//! - More than 5 panics in 10 s open a breaker: that actor answers 503 for 5 s, and then tries again.
//! - A call waits for 5 s. One isolate or process may have 1,024 messages waiting for one actor; past that
//!   the answer is a 503 with `Retry-After`.
//! - While a [backup](crate::backup) copies a large actor, messages that write wait for it, for 25 s unless a time
//!   limit was set. Such a message is handled twice: the first time it is rolled back, and `init` rebuilds the actor.
//! - A key may have 512 bytes, and a message or a reply 1 MiB of JSON.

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

/// A kind of actor. The value is its in-memory part, which may be dropped between any two messages.
///
/// Declare its messages with [`messages!`](crate::messages), and add it to the application with
/// [`App::actor`](crate::App::actor).
pub trait Actor: Dispatch + Send + Sized + 'static {
    /// The name under which actors of this kind are stored: lower-case letters, digits, `-` and `_`. Names that
    /// start with `servy-` are Servy's.
    const KIND: &'static str;

    /// SQL scripts, each run once, in order. Add to the end, and never change one that was deployed. A database
    /// that has had more of them than are listed is refused, untouched, unless each of those starts with the line
    /// `-- additive`. That line declares that the programs from before a migration still work after it, so that a deploy can be
    /// rolled back.
    ///
    /// A table can be rebuilt in SQLite's way (create, copy, drop, rename), and the rows that refer to it stay.
    const MIGRATIONS: &'static [&'static str] = &[];

    /// Whether importing a [backup](crate::backup) may overwrite it. Set this for counters and caches, which visitors
    /// fill even in an application that is otherwise empty.
    const REPLACEABLE: bool = false;

    /// Lets an application add a public actor of Servy's own.
    #[doc(hidden)]
    const IS_SERVYS: bool = false;

    /// Builds the in-memory part from storage, inside the transaction of the message that needs it.
    fn init(cx: &mut Context) -> Result<Self>;

    /// Handles a timer that is due, as a message of its own. A one-off timer that fails is tried 10 times, at
    /// doubling intervals from 1 s; a repeating one waits for its next turn.
    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        let _ = cx;
        Err(crate::Error::internal(format_args!(
            "{} sets the timer {name}, but has no handle_timer",
            Self::KIND
        )))
    }
}

/// A message that one kind of actor takes. [`messages!`](crate::messages) implements it.
pub trait Message: Serialize + DeserializeOwned + 'static {
    /// The actor that takes it.
    type Actor: Actor;
    /// What the actor answers.
    type Reply: Serialize + DeserializeOwned + 'static;
    /// The name under which it travels.
    const NAME: &'static str;
}

/// Hands a message to its method. [`messages!`](crate::messages) implements it.
#[diagnostic::on_unimplemented(
    note = "declare the actor's messages: `servy::messages!({Self} {{ method: Message => Reply }});`"
)]
pub trait Dispatch {
    #[doc(hidden)]
    fn dispatch(&mut self, cx: &mut Context, name: &str, json: &str) -> Option<Result<String>>;
}

/// Declares an actor's messages, each as `method: Message => Reply`. In place of a type, `Message` may be a struct's whole
/// definition, such as `pub struct Add(pub u32)`, which then gets serde's derives.
///
/// The method is `fn(&mut self, &mut Context, Message) -> Result<Reply>`. Messages and replies travel as JSON,
/// under the method's name. The [`actor`](crate::actor) module has an example.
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

//! Runs a Servy application as a Cloudflare Worker. This crate is Servy's edge host: "at the edge" in Servy's documentation means on
//! Cloudflare.
//!
//! ```
//! use servy::{App, Conv, Result, Settings};
//!
//! fn app(_: &Settings) -> Result<App> {
//!     Ok(App::new(async |conv: &mut Conv| conv.text("Hello!")))
//! }
//!
//! servy_worker::export!(app);
//! # fn main() {}
//! ```
//!
//! `servy build` turns the library that holds this code into `pkg/worker.js`. The application's settings are the Worker's vars and secrets.
//! A request that never waits is answered by one call into wasm, without a JavaScript promise.
//!
//! [`HostExt`] gives a handler the bindings, the context and the request's `cf`, as the types of the [`worker`] crate,
//! which this crate re-exports.
//!
//! The features `actors` (which includes WebSockets), `fetch` and `worker` are on by default. If an application does not use one of them,
//! turning that feature off makes the Worker start a little sooner. The feature `tower` adds `mount`, which puts the application inside an
//! axum router.
//!
//! An actor is a stateful object with a SQLite database of its own, and each actor runs in a Durable Object. One Durable Object class hosts
//! every kind of actor. An application with actors needs this in wrangler.toml:
//!
//! ```toml
//! [[durable_objects.bindings]]
//! name = "ACTORS"
//! class_name = "Actors"
//!
//! [[migrations]]
//! tag = "v1"
//! new_sqlite_classes = ["Actors"]
//! ```
//!
//! The repo (the application's shared SQL database) uses the D1 binding `DB`. File storage uses the R2 binding `FILES`, and mail uses the
//! email binding `EMAIL`.

#[cfg(feature = "actors")]
mod actors;
#[cfg(feature = "fetch")]
mod assets;
mod bridge;
mod clock;
mod events;
#[cfg(feature = "worker")]
mod host_ext;
mod http;
mod inbox;
mod incoming;
mod isolate;
mod mail;
#[cfg(feature = "actors")]
mod object_cache;
mod repo;
mod runtime;
#[cfg(feature = "actors")]
mod sockets;
mod storage;
mod tasks;
#[cfg(feature = "tower")]
mod tower;
mod values;

#[cfg(feature = "worker")]
pub use {host_ext::HostExt, worker};

#[cfg(feature = "tower")]
pub use tower::{Body, Service, mount};

/// Exports an application as the Worker. The first argument is the function that builds the application, a `fn(&Settings) -> Result<App>`.
/// That function is called once in each isolate.
///
/// Handlers for the Worker's other events may follow: `scheduled`, `queue` and `email`. Each handler is an
/// `async fn(Host, Event) -> Result<()>`. `Event` is the `worker` crate's `ScheduledEvent`, `MessageBatch` or `ForwardableEmailMessage`, or
/// any of wasm-bindgen's types. An error or a panic in a handler is logged, and fails only that event.
///
/// ```
/// # use servy::{App, Host, Result, Settings};
/// # fn app(_: &Settings) -> Result<App> { Ok(App::new(())) }
/// use servy_worker::worker::MessageBatch;
///
/// async fn consume(_: Host, batch: MessageBatch<String>) -> Result<()> {
///     batch.ack_all();
///     Ok(())
/// }
///
/// servy_worker::export!(app, queue = consume);
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! export {
    (@event scheduled $handler:expr) => { $crate::export!(@as servy_scheduled "scheduled" $handler); };
    (@event queue $handler:expr) => { $crate::export!(@as servy_queue "queue" $handler); };
    (@event email $handler:expr) => { $crate::export!(@as servy_email "email" $handler); };
    (@event $other:ident $handler:expr) => {
        compile_error!(concat!("a Worker's events are scheduled, queue and email, and not ", stringify!($other)));
    };
    (@as $export:ident $name:literal $handler:expr) => {
        const _: () = {
            use $crate::__private::wasm_bindgen::{self, JsValue};

            #[wasm_bindgen::prelude::wasm_bindgen(skip_typescript, wasm_bindgen = wasm_bindgen)]
            pub fn $export(event: JsValue, context: JsValue) -> u32 {
                $crate::__private::handle($name, $handler, event, context)
            }
        };
    };
    ($build:expr $(, $event:ident = $handler:expr)* $(,)?) => {
        $($crate::export!(@event $event $handler);)*
        const _: () = {
            use $crate::__private::wasm_bindgen::{self, JsValue};

            #[wasm_bindgen::prelude::wasm_bindgen(skip_typescript, wasm_bindgen = wasm_bindgen)]
            pub fn servy_start(env: JsValue, settings: Vec<String>) -> ::std::result::Result<(), JsValue> {
                $crate::__private::start($build, env, settings)
            }
        };
    };
}

/// Returns the Worker's bindings as any of wasm-bindgen's types, or `None` outside a Worker. This function is for an application that has
/// turned the feature `worker` off in order to use another version of the `worker` crate. Other applications use [`HostExt::worker_env`].
///
/// ```
/// let host = servy::host::MemoryHost::default().host();
/// assert!(servy_worker::env::<servy_worker::worker::Env>(&host).is_none());
/// ```
pub fn env<Env: wasm_bindgen::JsCast>(host: &servy::Host) -> Option<Env> {
    let edge = servy::adapter::runtime::<runtime::Edge>(host)?;
    Some(Env::unchecked_from_js(edge.isolate.env.clone()))
}

/// What [`export!`] expands to. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::events::handle;
    pub use crate::isolate::start;
    pub use wasm_bindgen;
}

/// Writes a line to JavaScript's console. Use it as the log sink of a [`MemoryHost`](servy::host::MemoryHost) that runs in wasm.
pub fn log_to_console(level: servy::host::Level, line: &str) {
    bridge::write_log(level.as_str(), line);
}

//! The `worker` crate's types, from a [`Host`].

use crate::bridge;
use crate::runtime::Edge;
use servy::{Error, Host, Result, adapter};
use wasm_bindgen::JsCast;
use worker::worker_sys::IncomingRequestCfProperties;
use worker::{Cf, Context, Env};

/// Gives handlers, jobs and event handlers access to what only Cloudflare has: the bindings, the execution context and the request's `cf`.
/// The methods are on [`Host`], the application's handle to the platform that it runs on, and return the [`worker`] crate's types.
///
/// ```
/// use servy::{Conv, Result};
/// use servy_worker::HostExt;
///
/// async fn greet(conv: &mut Conv) -> Result<()> {
///     let country = conv.host().cf().and_then(|cf| cf.country()).unwrap_or_default();
///     let greetings = conv.host().worker_env()?.kv("GREETINGS")?;
///     let greeting = greetings.get(&country).text().await?;
///     conv.text(greeting.unwrap_or_else(|| "Hello!".to_owned()))
/// }
///
/// // Other hosts have none of this.
/// let host = servy::host::MemoryHost::default().host();
/// assert!(host.worker_env().is_err() && host.worker_context().is_err() && host.cf().is_none());
/// ```
pub trait HostExt: sealed::Sealed {
    /// The Worker's bindings: KV, queues, services and the rest. Outside a Worker, this returns an error with the status 500.
    fn worker_env(&self) -> Result<Env>;

    /// The execution context of the current request or event. Outside a Worker, this returns an error with the status 500.
    ///
    /// Jobs, an actor's background work and WebSocket handlers run in a Durable Object. There the context's `wait_until` works, but
    /// `pass_through_on_exception` panics.
    fn worker_context(&self) -> Result<Context>;

    /// What Cloudflare knows about the request, such as its data centre and its country. This is `None` in a job, an event handler or a
    /// WebSocket handler, for a request that another Worker constructed, and outside a Worker.
    fn cf(&self) -> Option<Cf>;
}

impl HostExt for Host {
    fn worker_env(&self) -> Result<Env> {
        Ok(edge(self)?.isolate.env.clone().unchecked_into())
    }

    fn worker_context(&self) -> Result<Context> {
        Ok(Context::new(edge(self)?.context().clone().unchecked_into()))
    }

    fn cf(&self) -> Option<Cf> {
        let cf = bridge::cf_of(adapter::runtime::<Edge>(self)?.request())?;
        Some(cf.unchecked_into::<IncomingRequestCfProperties>().into())
    }
}

fn edge(host: &Host) -> Result<&Edge> {
    adapter::runtime(host)
        .ok_or_else(|| Error::internal("a Worker's bindings and context exist only at the edge"))
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for servy::Host {}
}

use crate::host::events::{Event, Handler};
use crate::parts::Parts;
use crate::{Host, Method, Result};
use futures_util::future::LocalBoxFuture;

/// Collects what an application needs besides its pipeline, such as actors and telemetry handlers. Plugs add to it in
/// [`Plug::set_up`](crate::Plug::set_up).
#[derive(Default)]
pub struct Setup {
    pub(crate) routes: Vec<(Method, String)>,
    pub(crate) handlers: Vec<Handler>,
    /// What features register, such as kinds of actor. They find it again in the host's environment.
    pub(crate) parts: Parts,
}

impl Setup {
    /// Attaches `handler`, which is then called with every [telemetry](crate::telemetry) event.
    pub fn attach(&mut self, handler: impl Fn(&Event) + Send + Sync + 'static) -> &mut Self {
        self.handlers.push(Handler::new(handler));
        self
    }
}

/// The function to run when the native server starts, and for each Cron Trigger on Cloudflare. It receives the time of that start or
/// trigger.
#[derive(Default)]
pub(crate) struct OnWake(pub(crate) Option<Wake>);

type Wake = fn(Host, u64) -> LocalBoxFuture<'static, Result<()>>;

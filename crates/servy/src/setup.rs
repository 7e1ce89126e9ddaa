use crate::Method;
use crate::actor::{Actor, registry::Registry};
use crate::telemetry::{Event, Handler};

/// What an application needs besides its pipeline. Plugs add to it in [`Plug::set_up`](crate::Plug::set_up).
#[derive(Default)]
pub struct Setup {
    pub(crate) routes: Vec<(Method, String)>,
    pub(crate) actors: Registry,
    pub(crate) handlers: Vec<Handler>,
}

impl Setup {
    /// Has `handler` called with every [telemetry](crate::telemetry) event.
    pub fn attach(&mut self, handler: impl Fn(&Event) + Send + Sync + 'static) -> &mut Self {
        self.handlers.push(Handler::new(handler));
        self
    }

    /// Adds a kind of actor, unless it is there already.
    ///
    /// # Panics
    /// If its [`KIND`](Actor::KIND) is malformed, or is another type's too.
    #[track_caller]
    pub fn actor<A: Actor>(&mut self) -> &mut Self {
        self.actors.add::<A>();
        self
    }
}

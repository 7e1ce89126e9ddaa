use crate::Method;
use crate::actor::{Actor, registry::Registry};
use crate::session::SecretStore;
use crate::socket::Protocol;
use crate::telemetry::{Event, Handler};
use std::{any::TypeId, sync::Arc};

/// What an application needs besides its pipeline. Plugs add to it in [`Plug::set_up`](crate::Plug::set_up).
#[derive(Default)]
pub struct Setup {
    pub(crate) routes: Vec<(Method, String)>,
    pub(crate) actors: Registry,
    pub(crate) protocols: Vec<(String, Arc<dyn Protocol>)>,
    pub(crate) handlers: Vec<Handler>,
    pub(crate) has_strict_sql: bool,
}

impl Setup {
    pub(crate) fn protocol(&mut self, name: String, protocol: impl Protocol + 'static) {
        self.actors.add::<crate::pubsub::topic::Topic>();
        self.protocols.push((name, Arc::new(protocol)));
    }

    /// Has `handler` called with every [telemetry](crate::telemetry) event.
    pub fn attach(&mut self, handler: impl Fn(&Event) + Send + Sync + 'static) -> &mut Self {
        self.handlers.push(Handler::new(handler));
        self
    }

    /// Adds a kind of actor, unless it is there already.
    ///
    /// # Panics
    /// If its [`KIND`](Actor::KIND) is malformed, starts with `servy-`, or is another type's too.
    #[track_caller]
    pub fn actor<A: Actor>(&mut self) -> &mut Self {
        let is_servys = TypeId::of::<A>() == TypeId::of::<SecretStore>();
        assert!(
            is_servys || !A::KIND.starts_with("servy-"),
            "the actor kind {:?} is reserved for Servy",
            A::KIND
        );
        self.actors.add::<A>();
        self
    }
}

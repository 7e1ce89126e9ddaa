use crate::actor::{Actor, registry::Registry};

/// What an application needs besides its pipeline. Plugs add to it in [`Plug::set_up`](crate::Plug::set_up).
#[derive(Default)]
pub struct Setup {
    pub(crate) actors: Registry,
}

impl Setup {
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

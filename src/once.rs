//! Idempotency keys, each of which belongs to one keeper or to all visitors together.

use servy::actor::{Actor, ActorRef};

/// What makes a repeated submission count once: its key, and whose that is.
pub struct Once {
    pub key: Option<String>,
    pub keeper: Option<String>,
}

impl Once {
    pub fn guard<A: Actor>(self, actor: ActorRef<A>) -> ActorRef<A> {
        actor
            .with_idempotency_key(self.key)
            .with_key_owner(self.keeper.as_deref())
    }
}

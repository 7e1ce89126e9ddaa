//! Idempotency keys, each of which belongs to one keeper or to all visitors together.

use servy::actor::{Actor, ActorRef};
use servy::{Conv, Error, Result};

const MAX_KEY_BYTES: usize = 255;

/// What makes a repeated submission count once: its key, and whose that is. The actor keeps the key in the same transaction as
/// the submission, so even a request that got a 503 can be sent again.
pub struct Once {
    key: Option<String>,
    keeper: Option<String>,
}

impl Once {
    pub async fn of(conv: &Conv) -> Result<Self> {
        let params = conv.params().await?;
        // The header's draft standard puts the key in quotes, and most clients do not.
        let given = conv
            .header("idempotency-key")
            .map(|key| key.trim().trim_matches('"'))
            .filter(|key| !key.is_empty());
        if given.is_some_and(|key| key.len() > MAX_KEY_BYTES) {
            return Err(Error::bad_request(format!(
                "An Idempotency-Key may have {MAX_KEY_BYTES} bytes at most."
            )));
        }
        // With the values in the key, a double click counts once, but going back to change the form counts anew.
        let of_form = || {
            let values = params
                .iter()
                .map(|(name, value)| format!("\n{name}={}", value.as_text().unwrap_or_default()));
            params.text("_token").map(|_| values.collect())
        };
        let key = given.map(str::to_owned).or_else(of_form);
        let keeper = match conv.require_user() {
            // A keeper who is taken for a visitor now would be counted again on the next try.
            Err(error) if given.is_some() && error.status().is_server_error() => return Err(error),
            user => user.ok().map(|user| user.id().to_owned()),
        };
        Ok(Self { key, keeper })
    }

    pub fn guard<A: Actor>(self, actor: ActorRef<A>) -> ActorRef<A> {
        actor
            .with_idempotency_key(self.key)
            .with_key_owner(self.keeper.as_deref())
    }
}

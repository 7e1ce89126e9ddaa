//! Passing a user to an actor or a job, in ways that a client's input cannot imitate.

use super::User;
use super::store::{AccountInfo, Step, tokens::Token};
use crate::actor::{Actor, ActorRef, Context, Message};
use crate::keys::Keys;
use crate::{Error, Host, Result};
use serde::{Deserialize, Serialize};

/// Part of the stored format.
const SIGNED_AS: &str = "servy.voucher";

/// A reference to an actor that sends messages on behalf of a user. Get it from [`ActorRef::for_user`].
pub struct ForUser<A>(ActorRef<A>);

impl<A: Actor> ActorRef<A> {
    /// Sends messages on behalf of `user`, whom the actor then sees as [`Context::user`]. The user travels beside the message and not
    /// inside it, so a client's input cannot forge the user. Idempotency keys are then separate for each user.
    pub fn for_user(self, user: Option<&User>) -> ForUser<A> {
        ForUser(
            self.with_key_owner(user.map(User::id))
                .with_caller(user.and_then(|user| user.pack().ok())),
        )
    }
}

impl<A: Actor> ForUser<A> {
    /// See [`ActorRef::call`].
    pub async fn call<M: Message<Actor = A>>(&self, message: M) -> Result<M::Reply> {
        self.0.call(message).await
    }

    /// See [`ActorRef::call_if_exists`].
    pub async fn call_if_exists<M: Message<Actor = A>>(
        &self,
        message: M,
    ) -> Result<Option<M::Reply>> {
        self.0.call_if_exists(message).await
    }

    /// See [`ActorRef::cast`].
    pub fn cast<M: Message<Actor = A>>(&self, message: M) {
        self.0.cast(message);
    }
}

impl Context<'_> {
    /// The user on whose behalf this message was [sent](ActorRef::for_user). The value is a snapshot from the time of sending.
    pub fn user(&self) -> Option<User> {
        User::unpack(self.caller.as_deref()?).ok()
    }
}

/// A user in a form that can be stored, for example in a job. The value is signed with the same key as sessions.
///
/// Never send a `SignedUser` to a client: it does not expire, and it stays valid after the user's login has ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SignedUser(String);

/// The earlier name of [`SignedUser`].
#[deprecated(note = "it is now called SignedUser")]
pub type Voucher = SignedUser;

impl User {
    /// Converts this user, with their scopes, to a signed form that can be stored.
    pub async fn sign(&self, host: &Host) -> Result<SignedUser> {
        Ok(SignedUser(
            Keys::of(host).await?.sign(SIGNED_AS, &self.pack()?),
        ))
    }

    /// The earlier name of [`sign`](Self::sign).
    #[deprecated(note = "it is now called sign")]
    pub async fn voucher(&self, host: &Host) -> Result<SignedUser> {
        self.sign(host).await
    }
}

impl SignedUser {
    /// Loads the user from the current state of their account. Returns `None` if the account is suspended or deleted. Fails with a 403
    /// if this application did not sign the value.
    pub async fn user(&self, host: &Host) -> Result<Option<User>> {
        let packed = Keys::of(host).await?.verify(SIGNED_AS, &self.0);
        let then =
            User::unpack(packed.ok_or_else(|| Error::forbidden("That voucher is not valid."))?)?;
        let now = super::store::ask(host, &then.home, vec![Step::Describe]).await?;
        let now = now.filter(|(_, details)| {
            details
                .as_ref()
                .is_some_and(|details| !details.is_suspended)
        });
        // Keep only the token's scopes, so that the result neither stands for a login nor counts as recent.
        let token = then.facts.token.map(|token| Token {
            hash: String::new(),
            proved: 0,
            ..token
        });
        Ok(now.map(|(facts, _)| User::new(then.home, AccountInfo { token, ..facts })))
    }
}

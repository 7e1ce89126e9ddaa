//! Who sent a request, as the plugs leave it in its assigns.

use super::user::{Ticket, User, not_logged_in};
use crate::{Conv, Error, Result};

/// The login that was taken out of the session.
pub(super) struct EndedLogin(pub(super) Ticket);

#[allow(clippy::large_enum_variant, reason = "a request has one, in a box")]
pub(super) enum AuthState {
    Anonymous,
    Known(User),
    /// The account could not be asked. Public pages are served as to anyone, and others fail with this.
    Unverified(Error),
}

/// The request came with one of Servy's tokens, and with it goes what a refusal adds to its challenge.
pub(super) struct ByToken(pub(super) &'static str);

/// Accounts. See the [`accounts`](crate::accounts) module.
impl Conv {
    /// The logged-in user, as found by the plug [`CurrentUser`](super::CurrentUser) or [`TokenUser`](super::TokenUser).
    pub fn user(&self) -> Option<&User> {
        if let Some(AuthState::Known(user)) = self.assigned() {
            Some(user)
        } else {
            None
        }
    }

    /// Returns the logged-in user, or fails with a 401 if nobody is logged in.
    pub fn require_user(&self) -> Result<&User> {
        match self.assigned() {
            Some(AuthState::Known(user)) => Ok(user),
            Some(AuthState::Unverified(error)) => Err(error.clone()),
            Some(AuthState::Anonymous) | None => Err(not_logged_in()),
        }
    }
}

/// As the input of an API route, a `User` is the logged-in user. The request fails with a 401 if nobody is logged in.
#[cfg(feature = "api")]
impl crate::api::Input for User {
    async fn read(conv: &mut Conv) -> Result<Self> {
        conv.require_user().cloned()
    }

    fn describe(route: &mut crate::api::Description) {
        route.refuses(401, "Nobody is logged in.").route.needs_login = true;
    }
}

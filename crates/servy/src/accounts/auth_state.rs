//! Who sent a request, as the authentication plugs record it in the request's assigns.

use super::user::{Ticket, User, not_logged_in};
use crate::{Conv, Error, Result};

/// A login that was removed from the session because it is no longer valid.
pub(super) struct EndedLogin(pub(super) Ticket);

#[allow(clippy::large_enum_variant, reason = "a request has one, in a box")]
pub(super) enum AuthState {
    Anonymous,
    Known(User),
    /// The account's actor could not be asked. Public pages are served as to a visitor, and other pages fail with this error.
    Unverified(Error),
}

/// Marks a request that came with one of Servy's tokens. The text is what a refusal appends to `WWW-Authenticate`.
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

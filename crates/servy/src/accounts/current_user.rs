use super::account::Account;
use super::stranger::Stranger;
use super::{Email, User, flows};
use crate::{Conv, Error, Plug, Result, Setup, StatusCode};

pub(super) const SESSION_KEY: &str = "servy.login";

pub(super) enum Visitor {
    Anonymous,
    Known(User),
    /// The account could not be asked. Public pages are served as to anyone, and others fail with this.
    Unverified(Error),
}

/// Finds out who is logged in, for [`Conv::user`]. It goes after the [`Session`](crate::session::Session) plug.
///
/// A request with a login asks its account once, so a revoked login is dead at once. Any other asks nothing.
#[derive(Clone, Copy, Debug)]
pub struct CurrentUser;

impl Plug for CurrentUser {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.has_session_cookie() {
            // Boxed, so that requests without a session do not carry its state.
            let visitor = Box::pin(identify(conv)).await.unwrap_or_else(Visitor::Unverified);
            conv.assign(visitor);
        }
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actors.add::<Account>();
        setup.actors.add::<Stranger>();
    }
}

async fn identify(conv: &mut Conv) -> Result<Visitor> {
    let Some((email, token)) = conv.session().await?.get::<(Email, String)>(SESSION_KEY) else {
        return Ok(Visitor::Anonymous);
    };
    let user = flows::login(&email, &token).check(conv.host()).await?;
    if user.is_none() {
        conv.session().await?.remove(SESSION_KEY);
    }
    Ok(user.map_or(Visitor::Anonymous, Visitor::Known))
}

/// Accounts. See the [`accounts`](crate::accounts) module.
impl Conv {
    /// Who is logged in, as the [`CurrentUser`] plug found.
    pub fn user(&self) -> Option<&User> {
        if let Some(Visitor::Known(user)) = self.assigned() { Some(user) } else { None }
    }

    /// Who is logged in, or else a 401.
    pub fn require_user(&self) -> Result<&User> {
        match self.assigned() {
            Some(Visitor::Known(user)) => Ok(user),
            Some(Visitor::Unverified(error)) => Err(error.clone()),
            Some(Visitor::Anonymous) | None => Err(not_logged_in()),
        }
    }
}

pub(super) fn not_logged_in() -> Error {
    Error::new(StatusCode::UNAUTHORIZED, "You must log in first.")
}

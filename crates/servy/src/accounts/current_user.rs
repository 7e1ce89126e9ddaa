use super::store::{self, tokens};
use super::{User, bearer::ByToken, browser, user::Ticket};
use crate::{Conv, Error, Plug, Result, Setup};

pub(super) const SESSION_KEY: &str = "servy.login";

/// A request that takes no longer after its check is answered before one that has yet to end its login.
const CHECK_HOLDS_MS: u64 = 5;

/// The login that was taken out of the session.
pub(super) struct EndedLogin(pub(super) Ticket);

#[allow(clippy::large_enum_variant, reason = "a request has one, in a box")]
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
        if conv.has_session_cookie && conv.assigned::<ByToken>().is_none() {
            // Boxed, so that requests without a session do not carry its state.
            let visitor = Box::pin(identify(conv)).await.unwrap_or_else(Visitor::Unverified);
            conv.assign(visitor);
        }
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        store::set_up(setup);
    }

    #[cfg(feature = "openapi")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        let name = route.route.session_cookie.unwrap_or("session");
        route.login("session", serde_json::json!({ "type": "apiKey", "in": "cookie", "name": name }));
    }
}

async fn identify(conv: &mut Conv) -> Result<Visitor> {
    let Some(ticket) = browser::session_ticket(conv).await? else { return Ok(Visitor::Anonymous) };
    // A request with the cookie from before a new password, a login or a logout must not write over the one from after.
    let user = ticket.check(conv.host()).await?;
    let (host, login) = (conv.host().clone(), ticket.clone());
    let holds_until = user.as_ref().map_or(0, |_| host.unix_millis() + CHECK_HOLDS_MS);
    conv.keep_cookie_if(Some(Box::pin(async move {
        host.unix_millis() >= holds_until
            && matches!(login.redeem(&host, tokens::REPLACED, Vec::new()).await, Ok(Some(_)))
    })));
    if user.is_none() {
        conv.session().await?.remove(SESSION_KEY);
        conv.assign(EndedLogin(ticket));
    }
    Ok(user.map_or(Visitor::Anonymous, Visitor::Known))
}

/// Accounts. See the [`accounts`](crate::accounts) module.
impl Conv {
    /// Who is logged in, as the plug [`CurrentUser`] or [`TokenUser`](super::TokenUser) found.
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
    Error::unauthorized("You must log in first.")
}

/// Who is logged in, or else a 401.
#[cfg(feature = "openapi")]
impl crate::api::Input for User {
    async fn read(conv: &mut Conv) -> Result<Self> {
        conv.require_user().cloned()
    }

    fn describe(route: &mut crate::api::Description) {
        route.refuses(401, "Nobody is logged in.").route.needs_login = true;
    }
}

//! The plug that finds a browser's login.

use super::auth_state::{AuthState, ByToken, EndedLogin};
use super::browser::{self, SESSION_KEY};
use super::setup::set_up;
use super::store::tokens;
use super::trust;
use crate::{Conv, Plug, Result, Setup};

/// A request that responds within this time of its login check skips a second check before it sets the cookie. Its response goes out
/// before that of any request which has yet to end the login.
const CHECK_HOLDS_MS: u64 = 5;

/// A plug that identifies the user by the login in the session, for [`Conv::user`]. Put it after the
/// [`Session`](crate::session::Session) plug.
///
/// A request that carries a login makes one call to the account's actor, so revoking a login takes effect at once, unless the
/// application [trusts logins](crate::App::with_trusted_logins). A request without a login makes no call.
#[derive(Clone, Copy, Debug)]
pub struct CurrentUser;

impl Plug for CurrentUser {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.has_session_cookie && conv.assigned::<ByToken>().is_none() {
            // Boxed, so that the futures of requests without a session do not have to hold this future's state.
            let state = Box::pin(identify(conv))
                .await
                .unwrap_or_else(AuthState::Unverified);
            conv.assign(state);
        }
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        set_up(setup);
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        let name = route.route.session_cookie.unwrap_or("session");
        route.login(
            "session",
            serde_json::json!({ "type": "apiKey", "in": "cookie", "name": name }),
        );
    }
}

async fn identify(conv: &mut Conv) -> Result<AuthState> {
    let Some(ticket) = browser::session_ticket(conv).await? else {
        return Ok(AuthState::Anonymous);
    };
    // A slow request may still carry the cookie from before a password change, a login or a logout. Its response must not overwrite the
    // newer cookie that the browser has received since.
    let user = trust::check(conv, &ticket).await?;
    let host = conv.host().clone();
    let login = ticket.clone();
    let holds_until = user
        .as_ref()
        .filter(|user| user.doubt.is_none())
        .map_or(0, |_| host.unix_millis() + CHECK_HOLDS_MS);
    conv.keep_cookie_if(Some(Box::pin(async move {
        host.unix_millis() >= holds_until
            && matches!(
                login.redeem(&host, tokens::REPLACED, Vec::new()).await,
                Ok(Some(_))
            )
    })));
    if user.is_none() {
        conv.session().await?.remove(SESSION_KEY);
        conv.assign(EndedLogin(ticket));
    }
    Ok(user.map_or(AuthState::Anonymous, AuthState::Known))
}

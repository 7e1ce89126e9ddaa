//! A browser's login: the token in its session, and the cookie by which an account knows it again.

use super::auth_state::{AuthState, EndedLogin};
use super::login::name_of_client;
use super::store::tokens::{BROWSER, Token};
use super::store::{self, Step};
use super::user::{Ticket, User};
use crate::crypto::{hex, sha256};
use crate::session::Cookie;
use crate::{Conv, Result};
use futures_util::future::LocalBoxFuture;
use std::time::Duration;

pub(super) const SESSION_KEY: &str = "servy.login";

/// It outlasts logging out, and opens nothing.
const COOKIE: &str = "servy-browser";

/// The longest that browsers keep a cookie.
const COOKIE_MAX_AGE: Duration = Duration::from_secs(400 * 86_400);

/// The hashes of what shows that this client has been let in before.
pub(super) fn client_hashes(conv: &Conv) -> Vec<String> {
    let browser = hex(&sha256(&conv.cookie(COOKIE).unwrap_or_default()));
    conv.user()
        .map(|user| user.ticket().hash)
        .into_iter()
        .chain([browser])
        .collect()
}

pub(super) async fn session_ticket(conv: &mut Conv) -> Result<Option<Ticket>> {
    let login = conv.session().await?.get::<(String, String)>(SESSION_KEY);
    Ok(login.map(|(home, token)| Ticket::new(&home, &token)))
}

/// Takes `steps`, and if they hold logs in with a new token. The one that the session had is revoked.
pub(super) fn log_in<'a>(
    conv: &'a mut Conv,
    home: &'a str,
    steps: Vec<Step>,
) -> LocalBoxFuture<'a, Result<Option<User>>> {
    admit(conv, home, steps, true)
}

/// The same. The login is [recent](User::check_recent) only if `is_proof`.
pub(super) fn admit<'a>(
    conv: &'a mut Conv,
    home: &'a str,
    mut steps: Vec<Step>,
    is_proof: bool,
) -> LocalBoxFuture<'a, Result<Option<User>>> {
    Box::pin(async move {
        // First, so that no login is made which could not be kept.
        let old = session_ticket(conv)
            .await?
            .or_else(|| conv.assigned().map(|EndedLogin(old)| old.clone()));
        let host = conv.host().clone();
        let token = hex(&host.random::<32>());
        let browser = conv
            .cookie(COOKIE)
            .filter(|known| known.len() == 32)
            .map_or_else(|| hex(&host.random::<16>()), String::from);
        steps.extend(
            old.as_ref()
                .filter(|old| old.home == home)
                .map(|old| Step::Retire(old.hash.clone())),
        );
        steps.push(Step::Issue(Token::new(
            &host,
            BROWSER,
            &hex(&sha256(&browser)),
            "",
            COOKIE_MAX_AGE,
        )));
        let login = Token::login(
            &host,
            &Ticket::new(home, &token).hash,
            &name_of_client(conv),
        );
        steps.push(Step::Issue(Token {
            proved: if is_proof { login.proved } else { 0 },
            ..login
        }));
        let Some(user) = User::ask(&host, home, steps).await? else {
            return Ok(None);
        };
        if let Some(old) = old.filter(|old| old.home != home) {
            store::ask(&host, &old.home, vec![Step::Retire(old.hash)]).await?;
        }
        conv.keep_cookie_if(None);
        conv.session().await?.insert(SESSION_KEY, (home, token))?;
        // Behind the session's, for a client that takes the first cookie only.
        conv.last_before_send(|conv| {
            _ = conv.set_cookie(Cookie::new(COOKIE, browser).with_max_age(COOKIE_MAX_AGE))
        });
        conv.assign(AuthState::Known(user.clone()));
        Ok(Some(user))
    })
}

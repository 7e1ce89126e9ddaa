//! A browser's login: the token in its session, and the cookie by which an account recognizes a browser that it has used before.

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

/// The cookie that identifies a browser. It survives logging out, and grants no access by itself.
const COOKIE: &str = "servy-browser";

/// The longest that browsers keep a cookie.
const COOKIE_MAX_AGE: Duration = Duration::from_secs(400 * 86_400);

/// The hashes of the request's login and of its browser cookie, by which an account can recognize a client that has logged in before.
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

/// Runs `steps` in the account and, if their conditions hold, logs in with a new token. The session's previous login is revoked.
pub(super) fn log_in<'a>(
    conv: &'a mut Conv,
    home: &'a str,
    steps: Vec<Step>,
) -> LocalBoxFuture<'a, Result<Option<User>>> {
    admit(conv, home, steps, true)
}

/// Like `log_in`, but the new login counts as [recent](User::check_recent) only if `is_proof`.
pub(super) fn admit<'a>(
    conv: &'a mut Conv,
    home: &'a str,
    mut steps: Vec<Step>,
    is_proof: bool,
) -> LocalBoxFuture<'a, Result<Option<User>>> {
    Box::pin(async move {
        // Open the session first, so that no login is created which the session could not store.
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
        // Set this cookie after the session cookie, because some clients keep only the first cookie of a response.
        conv.last_before_send(|conv| {
            _ = conv.set_cookie(Cookie::new(COOKIE, browser).with_max_age(COOKIE_MAX_AGE))
        });
        conv.assign(AuthState::Known(user.clone()));
        Ok(Some(user))
    })
}

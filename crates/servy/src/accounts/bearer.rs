//! Logins whose token comes in a header.

use super::auth_state::{AuthState, ByToken};
use super::login::name_of_client;
use super::setup::set_up;
use super::store::Step;
use super::store::tokens::{PERSONAL, Token};
use super::{Account, Credentials, User, browser, flows, secret, trust, user_hooks};
use crate::characters::is_control_or_bidi;
use crate::{Conv, Error, Plug, Result, Setup, StatusCode};
use std::time::Duration;

/// A plug that identifies the user by the token in a request, for [`Conv::user`]. It also adds `WWW-Authenticate` to each 401 response.
/// The plug needs no session.
///
/// The token comes in the `Authorization` header, or as the `authToken` of Phoenix's socket client. A token that is revoked or expired
/// fails the request with a 401 at once. A token that Servy did not issue is left for other plugs.
///
/// If this plug comes before [`CurrentUser`](super::CurrentUser), a request with a token skips the call that `CurrentUser` would make
/// to the account.
#[derive(Clone, Copy, Debug)]
pub struct TokenUser {
    scheme: &'static str,
}

impl TokenUser {
    /// Accepts tokens of the scheme `Bearer`.
    pub fn new() -> Self {
        Self { scheme: "Bearer" }
    }

    /// Accepts tokens of this `Authorization` scheme instead of `Bearer`.
    pub fn scheme(self, scheme: &'static str) -> Self {
        Self { scheme }
    }

    fn challenge(self, conv: &mut Conv) {
        let detail = conv.assigned().map_or("", |ByToken(detail)| detail);
        let response = conv.response();
        let is_refused = response.status() == StatusCode::UNAUTHORIZED || !detail.is_empty();
        if is_refused && response.header("www-authenticate").is_none() {
            conv.set_header("www-authenticate", [self.scheme, detail].concat());
        }
    }
}

impl Default for TokenUser {
    fn default() -> Self {
        Self::new()
    }
}

impl Plug for TokenUser {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let plug = *self;
        conv.before_send(move |conv| plug.challenge(conv));
        let token = conv
            .authorization(self.scheme)
            .map(str::to_owned)
            .or_else(|| conv.socket_token().ok()?);
        let Some(token) = token.filter(|token| token.starts_with(secret::PREFIX)) else {
            return Ok(());
        };
        let user = match secret::read(&token) {
            Some(ticket) => trust::check(conv, &ticket).await?,
            None => None,
        };
        conv.assign(ByToken(if user.is_some() {
            ""
        } else {
            r#" error="invalid_token""#
        }));
        let ended = || {
            Error::new(
                StatusCode::UNAUTHORIZED,
                "This token is wrong, revoked or too old.",
            )
        };
        user.map(|user| conv.assign(AuthState::Known(user)))
            .ok_or_else(ended)
    }

    fn set_up(&self, setup: &mut Setup) {
        set_up(setup.actor::<crate::keys::SecretStore>());
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.login(
            "token",
            serde_json::json!({ "type": "http", "scheme": self.scheme.to_ascii_lowercase() }),
        );
        route.refuses(401, "The token is wrong, revoked or too old.");
    }
}

impl Conv {
    /// Returns the logged-in user if they [have this scope](User::has_scope). Fails with a 401 if nobody is logged in, and with a 403
    /// if the user's token lacks the scope.
    pub fn require_scope(&mut self, scope: &str) -> Result<&User> {
        if !self.require_user()?.has_scope(scope) {
            self.assign(ByToken(r#" error="insufficient_scope""#));
            return Err(Error::forbidden(crate::t!(
                "This token lacks the scope {scope}.",
                scope = scope
            )));
        }
        self.require_user()
    }
}

/// Like [`register`](super::register), but returns a token for [`TokenUser`] and sets no cookie.
pub async fn register_for_token(
    conv: &mut Conv,
    credentials: Credentials,
) -> Result<(User, String)> {
    let flows::Registration { user, steps } = flows::registration(conv.host(), credentials).await?;
    let opened = issue_login(conv, &user.id, steps).await;
    user_hooks::finish(conv.host(), user, opened).await
}

/// Like [`log_in`](super::log_in), but returns a token for [`TokenUser`] and sets no cookie.
pub async fn log_in_for_token(conv: &mut Conv, credentials: Credentials) -> Result<(User, String)> {
    let (home, steps) =
        flows::challenge(conv.host(), credentials, browser::client_hashes(conv)).await?;
    issue_login(conv, &home, steps)
        .await?
        .ok_or_else(flows::wrong_password)
}

pub(super) async fn issue_login(
    conv: &mut Conv,
    home: &str,
    mut steps: Vec<Step>,
) -> Result<Option<(User, String)>> {
    let (token, ticket) = secret::mint(conv.host(), home);
    steps.push(Step::Issue(Token::login(
        conv.host(),
        &ticket.hash,
        &name_of_client(conv),
    )));
    conv.set_header("cache-control", "private, no-store");
    Ok(User::ask(conv.host(), home, steps)
        .await?
        .map(|user| (user, token)))
}

/// The options for a new personal access token, which a user can give to a script or another API client. By default the token has no
/// scopes and lasts 30 days.
#[derive(Clone, Debug)]
pub struct PersonalToken {
    name: String,
    scopes: Vec<String>,
    lifetime: Duration,
}

impl PersonalToken {
    /// Sets the name by which the owner recognizes the token. The name must be one line of 1 to 100 characters.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.trim().to_owned(),
            scopes: Vec::new(),
            lifetime: Duration::from_secs(30 * 86_400),
        }
    }

    /// Adds a scope: a single word, chosen by the application, that names something the token may do.
    pub fn with_scope(mut self, scope: &str) -> Self {
        self.scopes.push(scope.to_owned());
        self
    }

    /// Sets how long the token is valid.
    pub fn with_lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }
}

impl Account {
    /// Creates a personal token and returns it. The account stores only the token's hash, so this is the only chance to show the token
    /// to its owner. Validation errors are on the fields `name` and `scopes`.
    pub async fn issue_token(
        &mut self,
        PersonalToken {
            name,
            scopes,
            lifetime,
        }: PersonalToken,
    ) -> Result<String> {
        if !(1..=100).contains(&name.chars().count()) || name.contains(is_control_or_bidi) {
            return Err(Error::invalid_field(
                "name",
                "must be one line of 1 to 100 characters",
            ));
        }
        let is_word = |scope: &String| {
            (1..=64).contains(&scope.len()) && scope.bytes().all(|it| it.is_ascii_graphic())
        };
        if scopes.len() > 32 || !scopes.iter().all(is_word) {
            return Err(Error::invalid_field(
                "scopes",
                "must be up to 32 words of ASCII, each of up to 64 characters",
            ));
        }
        let (token, ticket) = secret::mint(&self.host, &self.home);
        let new = Token::new(&self.host, PERSONAL, &ticket.hash, &name, lifetime);
        self.change(Step::Issue(Token {
            scopes: Some(scopes.join(" ")),
            ..new
        }))
        .await
        .map(|()| token)
    }
}

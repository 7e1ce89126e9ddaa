//! Logging in through another site: OAuth 2's authorization code, with PKCE.

mod arrival;
mod form_post;
mod github;
mod http;
mod issuer;
mod oidc;

pub use arrival::Arrival;
pub use form_post::FormPostCallback;

use super::public_url;
use crate::crypto::{hex, secure_compare, sha256};
use crate::router::with_query;
use crate::{Conv, Error, Host, Result};
use arrival::Identity;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const SESSION_KEY: &str = "servy.provider";
const PENDING_LOGIN_TTL_MS: u64 = 600_000;

/// An external site that users can log in through, with OAuth 2 or OpenID Connect. It needs the session, and the plug
/// [`CurrentUser`](super::CurrentUser).
///
/// A provider needs two GET routes. The first calls [`log_in`](Self::log_in) or [`link`](Self::link). The second is the callback, which
/// you register with the provider as the redirect URI, and calls [`finish`](Self::finish).
#[derive(Clone)]
pub struct Provider {
    name: String,
    client: Client,
    backend: Arc<dyn ProviderBackend>,
}

#[derive(Clone)]
struct Client {
    id: String,
    secret: String,
}

/// What differs among providers. It is a trait object, so that an application's binary contains only the providers that it uses.
trait ProviderBackend: Send + Sync {
    /// The page that asks the user, with the scopes in its query.
    fn authorization_url<'a>(&'a self, host: &'a Host) -> LocalBoxFuture<'a, Result<String>>;
    /// False for a provider that refuses PKCE from a client with a secret.
    fn has_pkce(&self) -> bool {
        true
    }
    fn identify<'a>(
        &'a self,
        conv: &'a Conv,
        client: &'a Client,
        pending: &'a PendingLogin,
    ) -> LocalBoxFuture<'a, Result<Identity>>;
}

/// What the session stores while the browser is at the provider.
#[derive(Serialize, Deserialize)]
struct PendingLogin {
    provider: String,
    state: String,
    nonce: String,
    /// For PKCE.
    verifier: Option<String>,
    redirect_uri: String,
    /// The id of the user who is linking, or empty.
    user: String,
    expires: u64,
}

impl Provider {
    fn new(name: &str, id: &str, secret: &str, backend: Arc<dyn ProviderBackend>) -> Self {
        Self {
            name: name.to_owned(),
            client: Client {
                id: id.to_owned(),
                secret: secret.to_owned(),
            },
            backend,
        }
    }

    /// The name under which accounts [list](super::Account::providers) this provider.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Starts a login by redirecting the browser to the provider. The provider sends the browser back to the path `callback`, which is
    /// under `PUBLIC_URL` if that setting is present.
    pub async fn log_in(&self, conv: &mut Conv, callback: &str) -> Result<()> {
        self.begin(conv, callback, String::new()).await
    }

    /// Like `log_in`, but adds the provider to the account of the logged-in user. The user's login must be
    /// [recent](super::User::check_recent).
    pub async fn link(&self, conv: &mut Conv, callback: &str) -> Result<()> {
        conv.require_user()?.check_recent(conv.host())?;
        if matches!(
            conv.header("sec-fetch-site"),
            Some("cross-site" | "same-site")
        ) {
            return Err(Error::forbidden(
                "Another site cannot start that. Use the link in your settings.",
            ));
        }
        self.begin(conv, callback, conv.require_user()?.id().to_owned())
            .await
    }

    async fn begin(&self, conv: &mut Conv, callback: &str, user: String) -> Result<()> {
        let host = conv.host();
        // Without `PUBLIC_URL`, the request's own origin is safe to use, because the provider refuses origins that are not registered.
        let redirect_uri = public_url::of(host.settings())?
            .or(conv.origin())
            .unwrap_or_default()
            + callback;
        let [state, nonce, verifier] = [(); 3].map(|()| hex(&host.random::<32>()));
        let verifier = self.backend.has_pkce().then_some(verifier);
        let challenge = verifier
            .as_ref()
            .map(|verifier| BASE64.encode(sha256(verifier)));
        let mut query = vec![
            ("response_type", "code"),
            ("client_id", &self.client.id),
            ("redirect_uri", &redirect_uri),
            ("state", &state),
            ("nonce", &nonce),
        ];
        if let Some(challenge) = &challenge {
            query.push(("code_challenge", challenge));
            query.push(("code_challenge_method", "S256"));
        }
        let url = with_query(self.backend.authorization_url(host).await?, query);
        let provider = self.name.clone();
        let expires = host.unix_millis() + PENDING_LOGIN_TTL_MS;
        conv.session().await?.insert(
            SESSION_KEY,
            PendingLogin {
                provider,
                state,
                nonce,
                verifier,
                redirect_uri,
                user,
                expires,
            },
        )?;
        conv.redirect_external(&url)
    }

    /// Handles the provider's callback: logs the user in, registers a new account, or links the provider to the current account.
    ///
    /// If the provider's identity is new and an account already has its email, the identity joins that account only if both the
    /// provider and the account have verified the email. Otherwise the call fails with a 409.
    ///
    /// A callback that this browser did not ask for is a 400. A user who declines at the provider gets a 403, and a failure of the
    /// provider is a 502.
    pub async fn finish(&self, conv: &mut Conv) -> Result<Arrival> {
        let state = conv.query("state").unwrap_or_default();
        let now = conv.host().unix_millis();
        let session = conv.session().await?;
        let is_asked_for = |pending: &PendingLogin| {
            pending.provider == self.name
                && now < pending.expires
                && secure_compare(&state, &pending.state)
        };
        let unasked = || {
            Error::bad_request("That login took too long, or began in another browser. Try again.")
        };
        let pending = session
            .get(SESSION_KEY)
            .filter(is_asked_for)
            .ok_or_else(unasked)?;
        session.remove(SESSION_KEY);
        if let Some(error) = conv.query("error") {
            return Err(Error::forbidden("The provider did not log you in.")
                .with_cause(format_args!("{error:.100}")));
        }
        let identity = self.backend.identify(conv, &self.client, &pending).await?;
        arrival::admit(conv, &self.name, identity, &pending.user).await
    }
}

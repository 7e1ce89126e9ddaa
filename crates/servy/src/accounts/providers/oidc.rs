//! OpenID Connect, by discovery.

use super::http::{self, fault, text};
use super::issuer::Issuer;
use super::{Client, Identity, PendingLogin, Provider, ProviderBackend};
use crate::jwt::{self, claims};
use crate::router::with_query;
use crate::{Conv, Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use serde_json::Value;
use std::sync::Arc;

/// Returns the claims of an ID token, given the URL of the issuer's keys and the token.
type Open = for<'a> fn(&'a Host, &'a str, &'a str) -> LocalBoxFuture<'a, Result<Value>>;

const LINKEDIN: &str = "https://www.linkedin.com/oauth";

struct Oidc {
    issuer: String,
    open: Open,
    /// LinkedIn wants the secret in the form, refuses PKCE and returns no nonce. Its discovery document says none of that.
    is_linkedin: bool,
}

const WITHOUT_SIGNATURE: Open =
    |_, _, token| Box::pin(std::future::ready(claims::unverified(token)));

impl Provider {
    /// Logs users in through an OpenID Connect provider, whose endpoints are found by discovery. Fails unless the issuer's URL is HTTPS
    /// or on localhost.
    ///
    /// The signature of the ID token is not checked. The token comes straight from the provider, so TLS authenticates it instead, as
    /// OpenID Connect Core allows in section 3.1.3.7. This keeps the code for RSA and elliptic curves out of a Worker.
    ///
    /// The quirks of Microsoft, LinkedIn and Apple are handled. Apple also needs the plug
    /// [`FormPostCallback`](super::FormPostCallback).
    pub fn oidc(name: &str, issuer: &str, client_id: &str, client_secret: &str) -> Result<Self> {
        let backend = Oidc::of(issuer, WITHOUT_SIGNATURE)?;
        Ok(Self::new(name, client_id, client_secret, Arc::new(backend)))
    }

    /// Like [`oidc`](Self::oidc), but it checks the ID token's signature too.
    #[cfg(feature = "jwt")]
    pub fn oidc_with_signatures(
        name: &str,
        issuer: &str,
        client_id: &str,
        client_secret: &str,
    ) -> Result<Self> {
        let open: Open = |host, url, token| Box::pin(jwt::key_set::open(host, url, token));
        let backend = Oidc::of(issuer, open)?;
        Ok(Self::new(name, client_id, client_secret, Arc::new(backend)))
    }

    /// For tests: treats a mock server at another address as LinkedIn, under the name `linkedin`. For the real LinkedIn, use
    /// [`oidc`](Self::oidc).
    pub fn linkedin_at(issuer: &str, client_id: &str, client_secret: &str) -> Result<Self> {
        let backend = Oidc {
            is_linkedin: true,
            ..Oidc::of(issuer, WITHOUT_SIGNATURE)?
        };
        Ok(Self::new(
            "linkedin",
            client_id,
            client_secret,
            Arc::new(backend),
        ))
    }
}

impl Oidc {
    fn of(issuer: &str, open: Open) -> Result<Self> {
        if !jwt::is_trusted_url(issuer) {
            return Err(Error::internal(format_args!(
                "the issuer {issuer} must be an https:// address"
            )));
        }
        let issuer = issuer.trim_end_matches('/');
        Ok(Self {
            issuer: issuer.to_owned(),
            open,
            is_linkedin: issuer == LINKEDIN,
        })
    }

    async fn discover(&self, host: &Host) -> Result<Value> {
        let url = [&self.issuer, "/.well-known/openid-configuration"].concat();
        let document = http::get(host, &url, None).await?;
        self.issuer(&document)?;
        Ok(document)
    }

    fn issuer<'a>(&self, document: &'a Value) -> Result<Issuer<'a>> {
        Issuer::new(&self.issuer, text(document, "issuer")?)
    }

    /// The claims of an ID token, if this provider issued the token for this client and this login.
    async fn read_id_token(
        &self,
        host: &Host,
        document: &Value,
        token: &str,
        client: &Client,
        pending: &PendingLogin,
    ) -> Result<Value> {
        let refuse = |error: Error| {
            let cause = error.cause().unwrap_or(error.message());
            fault(&["gives a bad ID token: ", cause].concat())
        };
        let keys = document["jwks_uri"].as_str().unwrap_or_default();
        let claims = (self.open)(host, keys, token).await.map_err(refuse)?;
        let issuer = self.issuer(document)?.of_token(&claims)?;
        claims::check(host, &claims, &issuer, Some(&client.id)).map_err(refuse)?;
        let is_this_login =
            claims["nonce"] == *pending.nonce || self.is_linkedin && claims["nonce"].is_null();
        let is_this_client = claims["azp"]
            .as_str()
            .is_none_or(|party| party == client.id);
        if is_this_login && is_this_client {
            Ok(claims)
        } else {
            Err(fault("gives an ID token of another login"))
        }
    }
}

impl ProviderBackend for Oidc {
    fn authorization_url<'a>(&'a self, host: &'a Host) -> LocalBoxFuture<'a, Result<String>> {
        Box::pin(async {
            let document = self.discover(host).await?;
            let url = text(&document, "authorization_endpoint")?.to_owned();
            Ok(if is_like_apple(&document) {
                with_query(
                    url,
                    [
                        ("scope", "openid email name"),
                        ("response_mode", "form_post"),
                    ],
                )
            } else {
                with_query(url, [("scope", "openid email profile")])
            })
        })
    }

    fn has_pkce(&self) -> bool {
        !self.is_linkedin
    }

    fn identify<'a>(
        &'a self,
        conv: &'a Conv,
        client: &'a Client,
        pending: &'a PendingLogin,
    ) -> LocalBoxFuture<'a, Result<Identity>> {
        Box::pin(async move {
            let host = conv.host();
            let document = self.discover(host).await?;
            let provider = self.issuer(&document)?;
            // RFC 9207: the code of another provider must not be sent to this one.
            let must_say = document["authorization_response_iss_parameter_supported"] == true;
            if conv
                .query("iss")
                .map_or(must_say, |said| !provider.admits(&said))
            {
                return Err(Error::bad_request("That answer is from another provider."));
            }

            let methods = &document["token_endpoint_auth_methods_supported"];
            let is_basic = !self.is_linkedin
                && (methods.is_null() || claims::lists(methods, "client_secret_basic"));
            let token_url = text(&document, "token_endpoint")?;
            let tokens = http::exchange(conv, token_url, client, pending, is_basic).await?;
            let id_token = text(&tokens, "id_token")?;
            let mut claims = self
                .read_id_token(host, &document, id_token, client, pending)
                .await?;
            let issuer = text(&claims, "iss")?.to_owned();
            let subject = text(&claims, "sub")?.to_owned();

            if claims["email"].as_str().is_none()
                && let Some(url) = document["userinfo_endpoint"].as_str()
            {
                claims = http::get(host, url, Some(text(&tokens, "access_token")?)).await?;
                if claims["sub"] != *subject {
                    return Err(fault("describes another user"));
                }
            }
            if is_like_apple(&document)
                && let Some(name) = name_from_apple(conv)
            {
                claims["name"] = name.into();
            }
            // Any tenant's admin can give a user any email. Only `xms_edov` says that the tenant owns its domain.
            let is_verified = match provider.has_many_tenants() {
                true => is_true(&claims["xms_edov"]),
                false => is_true(&claims["email_verified"]),
            };
            Ok(Identity {
                issuer,
                subject,
                email: claims["email"]
                    .as_str()
                    .and_then(|email| email.parse().ok()),
                is_verified,
                claims,
            })
        })
    }
}

/// Some providers send a flag as text.
fn is_true(claim: &Value) -> bool {
    claim == true || claim == "true"
}

/// Apple has the scope `name` in place of `profile`, and grants it and `email` only with an answer by POST.
fn is_like_apple(document: &Value) -> bool {
    let scopes = &document["scopes_supported"];
    claims::lists(scopes, "name")
        && !claims::lists(scopes, "profile")
        && claims::lists(&document["response_modes_supported"], "form_post")
}

/// Apple sends the name beside the code, and only at a user's first login.
fn name_from_apple(conv: &Conv) -> Option<String> {
    let user: Value = crate::from_json(&conv.query("user")?).ok()?;
    let parts: Vec<_> = ["firstName", "lastName"]
        .into_iter()
        .filter_map(|part| user["name"][part].as_str())
        .collect();
    Some(parts.join(" ").trim().to_owned()).filter(|name| !name.is_empty())
}

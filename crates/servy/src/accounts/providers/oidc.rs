//! OpenID Connect, by discovery.

use super::http::{self, fault, text};
use super::{Client, Identity, PendingLogin, Provider, ProviderBackend};
use crate::jwt::{self, claims};
use crate::router::with_query;
use crate::{Conv, Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use serde_json::Value;
use std::sync::Arc;

/// Gives the claims of an ID token, whose keys are at a URL.
type Open = for<'a> fn(&'a Host, &'a str, &'a str) -> LocalBoxFuture<'a, Result<Value>>;

struct Oidc {
    issuer: String,
    open: Open,
}

impl Provider {
    /// A provider of OpenID Connect, which is asked for its endpoints. It fails unless the issuer is HTTPS, or on this machine.
    ///
    /// The ID token comes straight from the provider, so TLS vouches for it in place of its signature, as OpenID Connect Core
    /// allows in section 3.1.3.7. That spares a Worker the code for RSA and elliptic curves.
    pub fn oidc(name: &str, issuer: &str, client_id: &str, client_secret: &str) -> Result<Self> {
        let open: Open = |_, _, token| Box::pin(std::future::ready(claims::unverified(token)));
        Ok(Self::new(
            name,
            client_id,
            client_secret,
            Oidc::of(issuer, open)?,
        ))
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
        Ok(Self::new(
            name,
            client_id,
            client_secret,
            Oidc::of(issuer, open)?,
        ))
    }
}

impl Oidc {
    fn of(issuer: &str, open: Open) -> Result<Arc<Self>> {
        match jwt::is_trusted_url(issuer) {
            true => Ok(Arc::new(Self {
                issuer: issuer.trim_end_matches('/').to_owned(),
                open,
            })),
            false => Err(Error::internal(format_args!(
                "the issuer {issuer} must be an https:// address"
            ))),
        }
    }

    async fn discover(&self, host: &Host) -> Result<Value> {
        let document = http::get(
            host,
            &[&self.issuer, "/.well-known/openid-configuration"].concat(),
            None,
        )
        .await?;
        match text(&document, "issuer")? {
            issuer if issuer.trim_end_matches('/') == self.issuer => Ok(document),
            other => Err(fault(&format!(
                "calls itself {other:.200}, and not {}",
                self.issuer
            ))),
        }
    }
}

impl ProviderBackend for Oidc {
    fn authorization_url<'a>(&'a self, host: &'a Host) -> LocalBoxFuture<'a, Result<String>> {
        Box::pin(async {
            let url = text(&self.discover(host).await?, "authorization_endpoint")?.to_owned();
            Ok(with_query(url, [("scope", "openid email profile")]))
        })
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
            let issuer = text(&document, "issuer")?;
            // RFC 9207: the code of another provider must not be sent to this one.
            let must_say = document["authorization_response_iss_parameter_supported"] == true;
            if conv.query("iss").map_or(must_say, |said| said != issuer) {
                return Err(Error::bad_request("That answer is from another provider."));
            }
            let methods = &document["token_endpoint_auth_methods_supported"];
            let is_basic = methods.is_null() || claims::lists(methods, "client_secret_basic");
            let tokens = http::exchange(
                conv,
                text(&document, "token_endpoint")?,
                client,
                pending,
                is_basic,
            )
            .await?;
            let refuse = |error: Error| {
                fault(
                    &[
                        "gives a bad ID token: ",
                        error.cause().unwrap_or(error.message()),
                    ]
                    .concat(),
                )
            };
            let keys = document["jwks_uri"].as_str().unwrap_or_default();
            let mut claims = (self.open)(host, keys, text(&tokens, "id_token")?)
                .await
                .map_err(refuse)?;
            claims::check(host, &claims, issuer, Some(&client.id)).map_err(refuse)?;
            if claims["nonce"] != *pending.nonce
                || claims["azp"]
                    .as_str()
                    .is_some_and(|party| party != client.id)
            {
                return Err(fault("gives an ID token of another login"));
            }
            let subject = text(&claims, "sub")?.to_owned();
            if let (None, Some(url)) = (
                claims["email"].as_str(),
                document["userinfo_endpoint"].as_str(),
            ) {
                claims = http::get(host, url, Some(text(&tokens, "access_token")?)).await?;
                if claims["sub"] != *subject {
                    return Err(fault("describes another user"));
                }
            }
            let email = claims["email"]
                .as_str()
                .and_then(|email| email.parse().ok());
            // Some send it as text.
            let is_verified =
                claims["email_verified"] == true || claims["email_verified"] == "true";
            Ok(Identity {
                issuer: issuer.to_owned(),
                subject,
                email,
                is_verified,
                claims,
            })
        })
    }
}

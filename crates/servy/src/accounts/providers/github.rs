//! GitHub's OAuth 2, which has no ID token. Its API says who the user is.

use super::http::{self, fault, text};
use super::{Client, Identity, PendingLogin, Provider, ProviderBackend};
use crate::{Conv, Host, Result};
use futures_util::future::LocalBoxFuture;
use std::sync::Arc;

struct GitHub {
    site: String,
    api: String,
}

impl Provider {
    /// Logs users in through GitHub. The provider's name is `github`, and the email is the user's primary address at GitHub.
    pub fn github(client_id: &str, client_secret: &str) -> Self {
        Self::github_at(
            "https://github.com",
            "https://api.github.com",
            client_id,
            client_secret,
        )
    }

    /// Logs users in through a GitHub Enterprise server. The URL `api` is usually `site` followed by `/api/v3`.
    pub fn github_at(site: &str, api: &str, client_id: &str, client_secret: &str) -> Self {
        let [site, api] = [site, api].map(|url| url.trim_end_matches('/').to_owned());
        Self::new(
            "github",
            client_id,
            client_secret,
            Arc::new(GitHub { site, api }),
        )
    }
}

impl ProviderBackend for GitHub {
    fn authorization_url<'a>(&'a self, _: &'a Host) -> LocalBoxFuture<'a, Result<String>> {
        Box::pin(async {
            Ok(format!(
                "{}/login/oauth/authorize?scope=user%3Aemail",
                self.site
            ))
        })
    }

    fn identify<'a>(
        &'a self,
        conv: &'a Conv,
        client: &'a Client,
        pending: &'a PendingLogin,
    ) -> LocalBoxFuture<'a, Result<Identity>> {
        Box::pin(async move {
            let tokens = http::exchange(
                conv,
                &format!("{}/login/oauth/access_token", self.site),
                client,
                pending,
                false,
            )
            .await?;
            let token = Some(text(&tokens, "access_token")?);
            let claims = http::get(conv.host(), &format!("{}/user", self.api), token).await?;
            let emails = http::get(
                conv.host(),
                &format!("{}/user/emails?per_page=100", self.api),
                token,
            )
            .await?;
            let primary = emails
                .as_array()
                .into_iter()
                .flatten()
                .find(|email| email["primary"] == true);
            Ok(Identity {
                issuer: self.site.clone(),
                // Use the id and not the username, because a user can give up their username.
                subject: claims["id"]
                    .as_u64()
                    .ok_or_else(|| fault("gives no id"))?
                    .to_string(),
                email: primary.and_then(|primary| primary["email"].as_str()?.parse().ok()),
                is_verified: primary.is_some_and(|primary| primary["verified"] == true),
                claims,
            })
        })
    }
}

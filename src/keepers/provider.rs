//! Logging in through the provider of `OIDC_ISSUER`.

use crate::auth::html::{welcome, welcome_new};
use crate::routes::paths;
use servy::accounts::Provider;
use servy::{Conv, Error, Result, Settings};

/// The issuer's host.
pub fn name(settings: &Settings) -> Option<&str> {
    settings.get("OIDC_ISSUER")?.split('/').nth(2)
}

pub fn of(settings: &Settings) -> Result<Option<Provider>> {
    let Some(issuer) = settings.get("OIDC_ISSUER") else {
        return Ok(None);
    };
    let client = settings
        .get("OIDC_CLIENT_ID")
        .zip(settings.get("OIDC_CLIENT_SECRET"));
    let (id, secret) = client.ok_or_else(|| {
        Error::internal("The setting OIDC_ISSUER needs OIDC_CLIENT_ID and OIDC_CLIENT_SECRET.")
    })?;
    let provider = Provider::oidc(name(settings).unwrap_or_default(), issuer, id, secret);
    provider
        .map(Some)
        .map_err(|_| Error::internal("The setting OIDC_ISSUER must be an https:// address."))
}

fn required(conv: &Conv) -> Result<Provider> {
    of(conv.host().settings())?.ok_or_else(|| conv.not_found())
}

pub async fn log_in(conv: &mut Conv) -> Result<()> {
    required(conv)?.log_in(conv, &paths::auth::callback()).await
}

pub async fn link(conv: &mut Conv) -> Result<()> {
    match conv.method().is_safe() {
        true => required(conv)?.link(conv, &paths::auth::callback()).await,
        // The page's policy lets no form lead to another site.
        false => {
            conv.redirect_with_flash(
                paths::auth::own::settings(),
                "Thank you. You can link it now.",
            )
            .await
        }
    }
}

pub async fn callback(conv: &mut Conv) -> Result<()> {
    match required(conv)?.finish(conv).await? {
        arrival if arrival.was_linking() => {
            conv.redirect_with_flash(paths::auth::own::settings(), "It is linked.")
                .await
        }
        arrival if arrival.is_new() => welcome_new(conv).await,
        _ => welcome(conv, "Welcome back.".to_owned()).await,
    }
}

//! Requests to a guarded route of a running application.

use anyhow::{Context, Result};
use std::time::Duration;
use ureq::Agent;
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

#[derive(clap::Args)]
pub struct Credentials {
    /// Sent as Authorization: Bearer. Prefer the variable, which other users of the machine cannot see
    #[arg(long, env = "ADMIN_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// A further header, as "Name: value", for a route with another guard
    #[arg(long = "header", value_name = "LINE")]
    headers: Vec<String>,
}

impl Credentials {
    pub fn headers(&self) -> Result<Vec<(String, String)>> {
        let token = self
            .token
            .as_deref()
            .map(str::trim)
            .filter(|token| !token.is_empty());
        let mut headers = Vec::from_iter(
            token.map(|token| ("authorization".to_owned(), format!("Bearer {token}"))),
        );
        for line in &self.headers {
            let (name, value) = line
                .split_once(':')
                .context("a header must be given as \"Name: value\"")?;
            headers.push((name.trim().to_owned(), value.trim().to_owned()));
        }
        Ok(headers)
    }
}

/// It follows no redirect, which could take the token elsewhere.
pub fn agent() -> Result<Agent> {
    #[allow(
        deprecated,
        reason = "it lacks post-quantum key exchange, but is the native host's too"
    )]
    let provider = rustls::crypto::ring::default_provider();
    _ = provider.install_default();
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_connect(Some(Duration::from_secs(20)))
        .timeout_global(Some(Duration::from_secs(600)))
        .tls_config(
            TlsConfig::builder()
                .root_certs(root_certificates()?)
                .build(),
        );
    Ok(config.build().into())
}

/// Mozilla's, or those in `SSL_CERT_FILE`.
fn root_certificates() -> Result<RootCerts> {
    let Some(path) = std::env::var_os("SSL_CERT_FILE").filter(|path| !path.is_empty()) else {
        return Ok(RootCerts::WebPki);
    };
    let pem = std::fs::read(&path)
        .with_context(|| format!("cannot read {} (SSL_CERT_FILE)", path.display()))?;
    let certificate = |item| {
        if let Ok(PemItem::Certificate(certificate)) = item {
            Some(certificate)
        } else {
            None
        }
    };
    Ok(RootCerts::new_with_certs(
        &parse_pem(&pem).filter_map(certificate).collect::<Vec<_>>(),
    ))
}

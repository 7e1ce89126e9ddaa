//! Asking a provider.

use super::{Client, PendingLogin};
use crate::host::fetch::bad_gateway;
use crate::router::with_query;
use crate::{Conv, Error, Host, Request, Result};
use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::LocalBoxFuture;
use serde_json::Value;

pub(super) fn fault(cause: &str) -> Error {
    bad_gateway(&format_args!("the provider {cause}"))
}

pub(super) fn text<'a>(json: &'a Value, name: &str) -> Result<&'a str> {
    json[name]
        .as_str()
        .filter(|text| !text.is_empty())
        .ok_or_else(|| fault(&["gives no ", name].concat()))
}

fn ask(host: &Host, request: Request) -> LocalBoxFuture<'_, Result<Value>> {
    Box::pin(async move {
        let url = request.target().to_owned();
        if !crate::jwt::is_trusted_url(&url) {
            return Err(fault(&format!("names {url:.200}, which is not HTTPS")));
        }
        let request = request
            .with_header("accept", "application/json")
            .with_header("user-agent", "servy");
        let response = host.fetch(request).await?;
        let json: Value = crate::from_json(&response.text()).unwrap_or_default();
        // GitHub reports errors with the status 200.
        match (response.status().as_u16(), json["error"].as_str()) {
            (200, None) if !json.is_null() => Ok(json),
            (status, error) => Err(fault(&format!(
                "answers {url} with {status}: {:.100}",
                error.unwrap_or("no result in JSON")
            ))),
        }
    })
}

pub(super) fn get<'a>(
    host: &'a Host,
    url: &str,
    token: Option<&str>,
) -> LocalBoxFuture<'a, Result<Value>> {
    let request = Request::get(url);
    ask(
        host,
        token.into_iter().fold(request, |request, token| {
            request.with_header("authorization", ["Bearer ", token].concat())
        }),
    )
}

fn form(pairs: &[(&str, &str)]) -> String {
    with_query(String::new(), pairs.iter().copied()).split_off(1)
}

/// Trades the request's code for tokens. The secret goes in a header if `is_basic`, and else in the form.
pub(super) fn exchange<'a>(
    conv: &'a Conv,
    url: &str,
    client: &Client,
    pending: &PendingLogin,
    is_basic: bool,
) -> LocalBoxFuture<'a, Result<Value>> {
    let code = conv.query("code").unwrap_or_default();
    let mut pairs = vec![
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", &pending.redirect_uri),
    ];
    if let Some(verifier) = &pending.verifier {
        pairs.push(("code_verifier", verifier));
    }
    if !is_basic {
        pairs.push(("client_id", &client.id));
        pairs.push(("client_secret", &client.secret));
    }
    let mut request = Request::post(url).with_form(form(&pairs));
    if is_basic {
        // RFC 6749, section 2.3.1, requires both the id and the secret to be form-encoded.
        let login = form(&[(&client.id, &client.secret)]).replace('=', ":");
        request = request.with_header(
            "authorization",
            "Basic ".to_owned() + &BASE64_STANDARD.encode(login),
        );
    }
    ask(conv.host(), request)
}

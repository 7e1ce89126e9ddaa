//! The claims of RFC 7519, on the host's clock.

use crate::{Error, Host, Result, StatusCode};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde_json::Value;

/// Allows for clock skew.
const LEEWAY_SECONDS: f64 = 60.0;

pub(crate) fn refusal(fault: &str) -> Error {
    Error::new(
        StatusCode::UNAUTHORIZED,
        ["The token ", fault, "."].concat(),
    )
}

pub(super) fn header_and_claims(token: &str) -> Result<(Value, Value)> {
    let object = |part| {
        crate::from_json(str::from_utf8(&BASE64.decode(part).ok()?).ok()?)
            .ok()
            .filter(Value::is_object)
    };
    let parts: Vec<_> = token.splitn(4, '.').collect();
    let both = if let [header, claims, _] = parts[..] {
        object(header).zip(object(claims))
    } else {
        None
    };
    let (header, claims) = both.ok_or_else(|| refusal("is no JWT"))?;
    if header["alg"]
        .as_str()
        .is_none_or(|name| name.eq_ignore_ascii_case("none"))
        || !header["crit"].is_null()
    {
        return Err(refusal("is not signed, or needs an extension"));
    }
    Ok((header, claims))
}

pub(crate) fn unverified(token: &str) -> Result<Value> {
    header_and_claims(token).map(|(_, claims)| claims)
}

/// Whether `value` is this text, or a list that contains it.
pub(crate) fn lists(value: &Value, text: &str) -> bool {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), |all| all)
        .iter()
        .any(|one| one == text)
}

/// With no `audience`, the token must name none.
pub(crate) fn check(
    host: &Host,
    claims: &Value,
    issuer: &str,
    audience: Option<&str>,
) -> Result<()> {
    let now = (host.unix_millis() / 1000) as f64;
    let fault = if claims["iss"] != issuer {
        "is from another issuer"
    } else if !audience.map_or(claims["aud"].is_null(), |audience| {
        lists(&claims["aud"], audience)
    }) {
        "is for another audience"
    } else if claims["exp"]
        .as_f64()
        .is_none_or(|end| end + LEEWAY_SECONDS <= now)
    {
        "has expired, or has no expiry"
    } else if !claims["nbf"].is_null()
        && claims["nbf"]
            .as_f64()
            .is_none_or(|start| now < start - LEEWAY_SECONDS)
    {
        "is not valid yet"
    } else {
        return Ok(());
    };
    Err(refusal(fault))
}

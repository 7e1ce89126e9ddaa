//! An issuer's public keys, as each isolate or process keeps them.

use super::claims::{header_and_claims, refusal};
use crate::host::envelope::unavailable;
use crate::host::{Fetch, Level};
use crate::{Error, Host, Request, Result, lock};
use jsonwebtoken::{Algorithm, DecodingKey, jwk::Jwk};
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const FRESH_MS: u64 = 600_000;

/// How long cached keys stay in use while the issuer cannot be reached.
const USABLE_MS: u64 = 86_400_000;

/// The least time between fetches, so that made-up key ids cannot flood the issuer with requests.
const PAUSE_MS: u64 = 10_000;

const TIME_LIMIT: Duration = Duration::from_secs(5);

#[derive(Clone, Default)]
struct KeySet {
    keys: Arc<Vec<Value>>,
    fetched_at: u64,
    asked_at: u64,
    is_fetching: bool,
}

/// By URL.
#[derive(Default)]
struct KeySets(Mutex<BTreeMap<String, KeySet>>);

fn with_set<T>(host: &Host, url: &str, work: impl FnOnce(&mut KeySet) -> T) -> T {
    work(
        lock(&host.shared::<KeySets>().0)
            .entry(url.to_owned())
            .or_default(),
    )
}

/// The token's claims, if the token was signed by one of the keys at `url`.
pub(crate) async fn open(host: &Host, url: &str, token: &str) -> Result<Value> {
    let (header, claims) = header_and_claims(token)?;
    // The key's type follows from the algorithm, so a public key is never taken for a secret.
    let (algorithm, key_type, curve) = match header["alg"].as_str().unwrap_or_default() {
        "RS256" => (Algorithm::RS256, "RSA", None),
        "ES256" => (Algorithm::ES256, "EC", Some("P-256")),
        "EdDSA" | "Ed25519" => (Algorithm::EdDSA, "OKP", Some("Ed25519")),
        _ => return Err(refusal("is not signed with RS256, ES256 or EdDSA")),
    };
    let fits = |key: &Value| {
        (key["kty"] == key_type && key["crv"].as_str() == curve)
            && (header["kid"].is_null() || key["kid"] == header["kid"])
            && (key["use"].is_null() || key["use"] == "sig")
            && (key["alg"].is_null() || key["alg"] == header["alg"] || key_type == "OKP")
    };
    let keys = keys(host, url, &fits).await?;
    let decode = |key: &Value| {
        let mut key = key.as_object()?.clone();
        key.remove("alg");
        DecodingKey::from_jwk(&serde_json::from_value::<Jwk>(key.into()).ok()?).ok()
    };
    let is_signed = keys
        .iter()
        .filter(|key| fits(key))
        .filter_map(decode)
        .any(|key| signs(&key, algorithm, token));
    if is_signed {
        Ok(claims)
    } else {
        Err(refusal("has a wrong signature"))
    }
}

pub(super) fn signs(key: &DecodingKey, algorithm: Algorithm, token: &str) -> bool {
    let (message, signature) = token.rsplit_once('.').unwrap_or_default();
    jsonwebtoken::crypto::verify(signature, message.as_bytes(), key, algorithm).unwrap_or(false)
}

/// The issuer's keys. They are fetched again if they are stale, or if no key fits the token, as happens after a key rotation.
async fn keys(host: &Host, url: &str, fits: &dyn Fn(&Value) -> bool) -> Result<Arc<Vec<Value>>> {
    loop {
        let now = host.unix_millis();
        let (set, has_key, is_my_turn) = with_set(host, url, |set| {
            let has_key = now < set.fetched_at + USABLE_MS && set.keys.iter().any(fits);
            let is_my_turn =
                !(has_key && now < set.fetched_at + FRESH_MS) && now >= set.asked_at + PAUSE_MS;
            if is_my_turn {
                set.asked_at = now;
                set.is_fetching = true;
            }
            (set.clone(), has_key, is_my_turn)
        });
        if is_my_turn {
            let fetched = fetch(host, url).await;
            let fetched = fetched.inspect_err(|error| {
                host.log(
                    Level::Warn,
                    format_args!("The keys at {url} cannot be read: {error}"),
                )
            });
            with_set(host, url, |set| {
                set.is_fetching = false;
                if let Ok(keys) = fetched {
                    set.keys = Arc::new(keys);
                    set.fetched_at = now;
                }
            });
        } else if set.is_fetching && !has_key {
            // Poll, because in a Worker one request cannot await another request's fetch.
            host.sleep(Duration::from_millis(20)).await;
        } else if has_key || set.fetched_at == set.asked_at {
            return Ok(set.keys);
        } else {
            return Err(unavailable(
                "The keys of the token's issuer are out of reach.",
                Duration::from_millis(PAUSE_MS),
            ));
        }
    }
}

async fn fetch(host: &Host, url: &str) -> Result<Vec<Value>> {
    if !super::is_trusted_url(url) {
        return Err(Error::internal("that is no https:// address"));
    }
    let request = Request::get(url)
        .with_header("accept", "application/json")
        .with_header("user-agent", "servy");
    let response = host
        .fetch(Fetch::new(request).with_time_limit(TIME_LIMIT))
        .await?;
    let set: Value = crate::from_json(&response.text()).unwrap_or_default();
    let keys = set["keys"]
        .as_array()
        .filter(|_| response.status().is_success());
    keys.cloned().ok_or_else(|| {
        Error::internal(format_args!(
            "the answer, a {}, is no key set",
            response.status()
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::{Algorithm, DecodingKey, signs};

    /// Appendix A.4, whose payload is no JSON.
    #[test]
    fn the_example_of_rfc_8037_is_signed() {
        let key =
            DecodingKey::from_ed_components("11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo").unwrap();
        let token = "eyJhbGciOiJFZERTQSJ9.RXhhbXBsZSBvZiBFZDI1NTE5IHNpZ25pbmc.hgyY0il_MGCjP0JzlnLWG1PPOt7-09PGcvMg3AIbQR6dWbhijcNR4ki4iylGjg5BhVsPt9g7sVvpAr_MuM0KAg";
        assert_eq!(
            [token, &token.replace("RXhh", "RXhi")].map(|token| signs(
                &key,
                Algorithm::EdDSA,
                token
            )),
            [true, false]
        );
    }
}

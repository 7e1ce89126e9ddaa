use super::claims::{self, refusal};
use super::key_set;
use crate::{Conv, Error, Host, Plug, Result, StatusCode};
use jsonwebtoken::{Algorithm, DecodingKey};
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A plug that lets through only requests with a valid JWT. Handlers read the token's claims with [`Conv::claims`]. Other requests get
/// a 401 that says what is wrong.
///
/// A token must name the expected issuer and audience, and must have an expiry. The checks of times allow for a minute of clock skew.
/// If you pass `None` as the audience, the token must not name an audience.
#[derive(Clone)]
pub struct VerifyJwt {
    keys: Keys,
    issuer: String,
    audience: Option<String>,
    header: Option<&'static str>,
}

#[derive(Clone)]
enum Keys {
    At(String),
    Secret(DecodingKey),
}

struct Claims(Value);

impl VerifyJwt {
    fn new(keys: Keys, issuer: &str, audience: Option<&str>) -> Self {
        Self {
            keys,
            issuer: issuer.to_owned(),
            audience: audience.map(str::to_owned),
            header: None,
        }
    }

    /// Verifies RS256, ES256 and EdDSA signatures against the key set (JWKS) at `url`. Fails unless the URL is HTTPS or on localhost.
    ///
    /// The key set is cached for ten minutes, or for up to a day while the URL is unreachable. A token with an unknown key makes Servy
    /// fetch the set again, at most once every 10 s.
    pub fn with_key_set<'a>(
        url: &str,
        issuer: &str,
        audience: impl Into<Option<&'a str>>,
    ) -> Result<Self> {
        if !super::is_trusted_url(url) {
            return Err(Error::internal(format_args!(
                "the key set {url} must be at an https:// address"
            )));
        }
        Ok(Self::new(Keys::At(url.to_owned()), issuer, audience.into()))
    }

    /// Verifies HS256 signatures with a shared secret. Fails unless the secret has at least 32 bytes, as RFC 7518 requires.
    pub fn with_secret<'a>(
        secret: &[u8],
        issuer: &str,
        audience: impl Into<Option<&'a str>>,
    ) -> Result<Self> {
        if secret.len() < 32 {
            return Err(Error::internal(
                "the secret of a JWT must have 32 bytes or more",
            ));
        }
        Ok(Self::new(
            Keys::Secret(DecodingKey::from_secret(secret).map_err(Error::internal)?),
            issuer,
            audience.into(),
        ))
    }

    /// Verifies the tokens of Cloudflare Access, given the team's name and the application's audience tag.
    pub fn cloudflare_access(team: &str, audience: &str) -> Self {
        let issuer = format!("https://{team}.cloudflareaccess.com");
        Self::new(
            Keys::At(format!("{issuer}/cdn-cgi/access/certs")),
            &issuer,
            Some(audience),
        )
        .header("cf-access-jwt-assertion")
    }

    /// Reads the token from this header instead of `Authorization: Bearer`.
    pub fn header(self, name: &'static str) -> Self {
        Self {
            header: Some(name),
            ..self
        }
    }

    /// Verifies a token that did not arrive in a request header, and returns its claims.
    pub async fn verify(&self, host: &Host, token: &str) -> Result<Value> {
        let claims = match &self.keys {
            Keys::At(url) => key_set::open(host, url, token).await?,
            Keys::Secret(key) => match claims::header_and_claims(token)? {
                (header, claims)
                    if header["alg"] == "HS256" && key_set::signs(key, Algorithm::HS256, token) =>
                {
                    claims
                }
                _ => return Err(refusal("has a wrong signature")),
            },
        };
        claims::check(host, &claims, &self.issuer, self.audience.as_deref()).map(|()| claims)
    }
}

impl Plug for VerifyJwt {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let token = self
            .header
            .map_or_else(|| conv.authorization("Bearer"), |name| conv.header(name));
        let (outcome, challenge) = match token {
            Some(token) => (
                self.verify(conv.host(), token.trim()).await,
                r#"Bearer error="invalid_token""#,
            ),
            None => (Err(refusal("is missing")), "Bearer"),
        };
        if outcome
            .as_ref()
            .is_err_and(|error| error.status() == StatusCode::UNAUTHORIZED)
        {
            conv.set_header("www-authenticate", challenge);
        }
        outcome.map(|claims| conv.assign(Claims(claims)))
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        let bearer =
            serde_json::json!({ "type": "http", "scheme": "bearer", "bearerFormat": "JWT" });
        let in_header =
            |name| serde_json::json!({ "type": "apiKey", "in": "header", "name": name });
        route.guard("jwt", self.header.map_or(bearer, in_header));
    }
}

impl Conv {
    /// The claims of the token that [`VerifyJwt`] verified. Fails with a 403 if the claims cannot be deserialized as `T`.
    pub fn claims<T: DeserializeOwned>(&self) -> Result<T> {
        let Claims(claims) = self
            .assigned()
            .ok_or_else(|| Error::internal("there are no claims: add the VerifyJwt plug"))?;
        T::deserialize(claims)
            .map_err(|error| Error::forbidden(format!("The token's claims do not fit: {error}.")))
    }
}

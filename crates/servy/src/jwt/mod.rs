//! Verifies JSON Web Tokens (JWTs) that other services have issued. `VerifyJwt` needs the feature `jwt`. The crate `jsonwebtoken`
//! checks the signatures.

pub(crate) mod claims;
#[cfg(feature = "jwt")]
pub(crate) mod key_set;
#[cfg(feature = "jwt")]
mod plug;

#[cfg(feature = "jwt")]
pub use plug::VerifyJwt;

/// Whether the URL is safe from a man in the middle: it is HTTPS, or on localhost.
pub(crate) fn is_trusted_url(url: &str) -> bool {
    let is_local = |rest: &str| {
        let authority = rest.split('/').next().unwrap_or_default();
        matches!(
            authority.trim_end_matches(|it: char| it.is_ascii_digit()),
            "localhost:" | "127.0.0.1:" | "[::1]:"
        ) || matches!(authority, "localhost" | "127.0.0.1" | "[::1]")
    };
    url.starts_with("https://") || url.strip_prefix("http://").is_some_and(is_local)
}

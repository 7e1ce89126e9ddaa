use crate::message::headers::without_controls;
use crate::{Conv, Plug, Result};
use std::borrow::Cow;

const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'";

/// Sets the security headers that current browsers act on. The list is kept short, since each header costs CPU time on Cloudflare. A
/// later plug can replace any of them.
///
/// | Header | Value |
/// |---|---|
/// | `Content-Security-Policy` | `default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'` |
/// | `X-Content-Type-Options` | `nosniff` |
/// | `Referrer-Policy` | `same-origin` |
/// | `Strict-Transport-Security` | `max-age=31536000`, over HTTPS only |
///
/// ```
/// use servy::{plugs::SecureHeaders, test::Client};
///
/// let client = Client::new(SecureHeaders::new().content_security_policy("default-src 'none'"));
/// assert_eq!(client.get("/").header("content-security-policy"), Some("default-src 'none'"));
/// ```
#[derive(Clone, Debug)]
pub struct SecureHeaders {
    policy: Cow<'static, str>,
}

impl SecureHeaders {
    /// Creates the plug, with the headers in the table above. The default Content Security Policy allows no inline script or style.
    pub fn new() -> Self {
        Self {
            policy: POLICY.into(),
        }
    }

    /// Replaces the Content Security Policy.
    pub fn content_security_policy(self, policy: impl Into<Cow<'static, str>>) -> Self {
        Self {
            policy: without_controls(policy.into()),
        }
    }
}

impl Default for SecureHeaders {
    fn default() -> Self {
        Self::new()
    }
}

impl Plug for SecureHeaders {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.set_clean_header("content-security-policy", self.policy.clone());
        conv.set_clean_header("x-content-type-options", "nosniff".into());
        conv.set_clean_header("referrer-policy", "same-origin".into());
        if conv.is_secure() {
            conv.set_clean_header("strict-transport-security", "max-age=31536000".into());
        }
        Ok(())
    }
}

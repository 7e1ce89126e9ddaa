use crate::{Conv, Method, Plug, Result};
use std::{borrow::Cow, time::Duration};

/// Sets `Cache-Control` on responses whose handler did not set it.
///
/// The plug never marks a response as cacheable if the request has a [session](crate::session) cookie. If the request has an
/// `Authorization` header, the plug makes the response `private`.
///
/// ```
/// use servy::{Conv, Router, plugs::CacheControl, test::Client};
/// use std::time::Duration;
///
/// let router = Router::new().get("/", async |conv: &mut Conv| conv.text("Hi"));
/// let client = Client::new((CacheControl::public(Duration::from_secs(60)), router));
/// assert_eq!(client.get("/").header("cache-control"), Some("public, max-age=60"));
/// assert_eq!(client.get("/none").header("cache-control"), None);
/// ```
#[derive(Clone, Debug)]
pub struct CacheControl {
    rules: Cow<'static, str>,
    allows_storing: bool,
}

impl CacheControl {
    /// Forbids all caches to store any response.
    pub fn no_store() -> Self {
        Self {
            rules: "no-store".into(),
            allows_storing: false,
        }
    }

    /// Lets any cache store the response to a successful GET for `max_age`.
    pub fn public(max_age: Duration) -> Self {
        Self::custom(format!("public, max-age={}", max_age.as_secs()))
    }

    /// Lets only the client store the response to a successful GET, for `max_age`.
    ///
    /// ```
    /// # use servy::{Conv, plugs::CacheControl, test::Client};
    /// let rules = CacheControl::private(std::time::Duration::from_secs(5));
    /// let client = Client::new((rules, async |conv: &mut Conv| conv.text("Hi")));
    /// assert_eq!(client.get("/").header("cache-control"), Some("private, max-age=5"));
    /// ```
    pub fn private(max_age: Duration) -> Self {
        Self::custom(format!("private, max-age={}", max_age.as_secs()))
    }

    /// Sends these `Cache-Control` directives with the response to a successful GET.
    pub fn custom(rules: impl Into<Cow<'static, str>>) -> Self {
        Self {
            rules: rules.into(),
            allows_storing: true,
        }
    }
}

impl Plug for CacheControl {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let Self {
            rules,
            allows_storing,
        } = self.clone();
        conv.before_send(move |conv| {
            let status = conv.response().status();
            let is_storable = matches!(*conv.method(), Method::GET | Method::HEAD)
                && (status.is_success() || status == 304)
                && !conv.has_session_cookie;
            if conv.response().header("cache-control").is_none() && (is_storable || !allows_storing)
            {
                let is_personal = allows_storing && conv.header("authorization").is_some();
                conv.set_header(
                    "cache-control",
                    if is_personal {
                        made_private(&rules).into()
                    } else {
                        rules
                    },
                );
            }
        });
        Ok(())
    }
}

/// For a request with `Authorization`. Each of `public`, `s-maxage` and `must-revalidate` would let a shared cache store the response
/// (RFC 9111, section 3.5).
fn made_private(rules: &str) -> String {
    let is_kept = |rule: &&str| {
        let name = rule.split('=').next().unwrap_or_default();
        !["public", "private", "s-maxage"]
            .iter()
            .any(|dropped| dropped.eq_ignore_ascii_case(name))
    };
    rules
        .split(',')
        .map(str::trim)
        .filter(is_kept)
        .fold("private".to_owned(), |kept, rule| kept + ", " + rule)
}

use crate::{Conv, Error, Plug, Result};

/// Protects against cross-site request forgery (CSRF), so that forms need no CSRF token.
///
/// It answers with a 403 if a browser sent the request from another origin, whatever the request's Content-Type. GET, HEAD, OPTIONS and
/// TRACE requests always pass.
///
/// The plug decides by `Sec-Fetch-Site`. If that header is absent, it compares `Origin` with `Host`, or with the `X-Forwarded-Host` of
/// a trusted proxy. A request with neither `Sec-Fetch-Site` nor `Origin` passes, since it does not come from a browser that another
/// site has directed.
///
/// ```
/// use servy::{Conv, Request, plugs::CrossOriginProtection, test::Client};
///
/// let client = Client::new((CrossOriginProtection::new(), async |conv: &mut Conv| conv.text("Done")));
/// assert_eq!(client.send(Request::post("/")).status(), 200);
/// assert_eq!(client.send(Request::post("/").with_header("sec-fetch-site", "cross-site")).status(), 403);
/// ```
#[derive(Clone, Debug, Default)]
pub struct CrossOriginProtection {
    trusted: Vec<String>,
}

impl CrossOriginProtection {
    /// Trusts no other origin, not even a subdomain.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets this origin through.
    ///
    /// # Panics
    /// If it is not of the form `https://host` or `https://host:port`.
    #[track_caller]
    pub fn trust(mut self, origin: &str) -> Self {
        self.trusted.push(checked_origin(origin));
        self
    }

    pub(crate) fn check(&self, conv: &Conv) -> Result<()> {
        let origin = conv.header("origin");
        let is_own = match conv.header("sec-fetch-site") {
            Some(site) => matches!(site, "same-origin" | "none"),
            None => origin.is_none_or(|origin| is_own_origin(conv, origin)),
        };
        if is_own
            || self
                .trusted
                .iter()
                .any(|trusted| Some(trusted.as_str()) == origin)
        {
            return Ok(());
        }
        Err(Error::forbidden(
            "This request came from another site, and is refused.",
        ))
    }
}

fn is_own_origin(conv: &Conv, origin: &str) -> bool {
    // Behind a proxy that terminates TLS, the request's scheme may be unknown. So an `http://` origin is refused only if the request is
    // known to use HTTPS.
    let host = origin
        .strip_prefix("https://")
        .or(origin.strip_prefix("http://").filter(|_| !conv.is_secure()));
    let usual_port = if origin.starts_with("https:") {
        ":443"
    } else {
        ":80"
    };
    let is_given = |own: &str| {
        host.is_some_and(|given| given.eq_ignore_ascii_case(own.trim_end_matches(usual_port)))
    };
    conv.own_hosts().any(|own| is_given(&own))
}

#[track_caller]
pub(super) fn checked_origin(origin: &str) -> String {
    let origin = origin.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_origin = origin
        .split_once("://")
        .is_some_and(|(_, host)| !host.is_empty() && !host.contains(['/', '*', '?']));
    assert!(
        is_origin,
        "{origin:?} is not an origin, such as \"https://example.com\""
    );
    origin
}

impl Plug for CrossOriginProtection {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.method().is_safe() {
            Ok(())
        } else {
            self.check(conv)
        }
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.refuses_if(
            |method| !method.is_safe(),
            403,
            "A browser has sent it from another site.",
        );
    }
}

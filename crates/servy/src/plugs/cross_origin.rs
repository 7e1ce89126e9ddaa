use crate::{Conv, Error, Plug, Result};

/// Refuses, with a 403, any request but GET, HEAD, OPTIONS and TRACE that a browser sent from another origin,
/// whatever its Content-Type. Forms need no token.
///
/// It goes by `Sec-Fetch-Site`, and where that is absent compares `Origin` with `Host`, or with the `X-Forwarded-Host`
/// of a trusted proxy. A client that sends
/// neither is not a browser acting for someone else, and passes.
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
    // Behind a proxy that ends TLS the scheme may be unknown, so only a page known to be less secure is refused.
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

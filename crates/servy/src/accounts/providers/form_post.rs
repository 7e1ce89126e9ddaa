//! A provider's answer that comes as a POST.

use crate::router::with_query;
use crate::{Conv, Method, Plug, Result};

/// The fields that a provider's callback may have. `user` is Apple's, and contains the user's name.
const FIELDS: [&str; 5] = ["code", "state", "iss", "error", "user"];

/// A plug that lets a [`Provider`](super::Provider) send its callback as a POST, as Apple does.
///
/// A browser does not send the session cookie with a POST from another site. So this plug redirects a POST to the callback's path to a
/// GET of the same path, which does carry the cookie. The plug itself changes no state. Put it before `CrossOriginProtection` and
/// `Session`.
///
/// ```
/// use servy::{Request, Router, accounts::FormPostCallback, plugs::CrossOriginProtection, test::Client};
///
/// let client = Client::new((FormPostCallback::new("/callback"), CrossOriginProtection::new(), Router::new()));
/// let answer = Request::post("/callback").with_header("sec-fetch-site", "cross-site").with_form("code=1&state=2");
/// assert_eq!(client.send(answer).header("location"), Some("/callback?code=1&state=2"));
/// ```
#[derive(Clone, Debug)]
pub struct FormPostCallback {
    path: String,
}

impl FormPostCallback {
    /// `path` is the callback path that you pass to [`Provider::log_in`](super::Provider::log_in).
    pub fn new(path: impl Into<String>) -> Self {
        Self { path: path.into() }
    }
}

impl Plug for FormPostCallback {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.method() != Method::POST || conv.path() != self.path {
            return Ok(());
        }
        let form = conv.body_params().await?;
        let fields = FIELDS
            .into_iter()
            .filter_map(|name| Some((name, form.text(name)?)));
        let location = with_query(self.path.clone(), fields);
        conv.set_header("cache-control", "no-store");
        conv.redirect(&location)
    }
}

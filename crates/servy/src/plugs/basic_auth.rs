use crate::{Conv, Error, Plug, Result, StatusCode, secure_compare};
use base64::{Engine, prelude::BASE64_STANDARD};

/// HTTP Basic authentication: lets a request through only if it has this user name and password. They are compared in constant time.
///
/// ```
/// use servy::{Conv, Request, plugs::BasicAuth, test::Client};
///
/// let client = Client::new((BasicAuth::new("ann", "honey"), async |conv: &mut Conv| conv.text("In")));
/// assert_eq!(client.get("/").status(), 401);
/// assert_eq!(client.send(Request::get("/").with_header("authorization", "Basic YW5uOmhvbmV5")).text(), "In");
/// ```
#[derive(Clone)]
pub struct BasicAuth {
    credentials: String,
}

impl BasicAuth {
    /// Creates the plug, with the credentials of the only user who may pass.
    pub fn new(user: &str, password: &str) -> Self {
        Self {
            credentials: format!("{user}:{password}"),
        }
    }
}

impl Plug for BasicAuth {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let given = conv
            .authorization("Basic")
            .and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
        if given.is_some_and(|given| {
            str::from_utf8(&given).is_ok_and(|given| secure_compare(given, &self.credentials))
        }) {
            return Ok(());
        }
        conv.set_header(
            "www-authenticate",
            r#"Basic realm="Restricted", charset="UTF-8""#,
        );
        Err(Error::new(
            StatusCode::UNAUTHORIZED,
            "This needs a user name and a password.",
        ))
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.guard(
            "basic",
            serde_json::json!({ "type": "http", "scheme": "basic" }),
        );
    }
}

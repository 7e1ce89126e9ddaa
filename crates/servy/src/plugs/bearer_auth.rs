use crate::{Conv, Error, Plug, Result, StatusCode, secure_compare};

/// Lets a request through only if its `Authorization: Bearer` header has this token. The token is compared in constant time.
///
/// ```
/// use servy::{Conv, Request, plugs::BearerAuth, test::Client};
///
/// let client = Client::new((BearerAuth::new("honey"), async |conv: &mut Conv| conv.text("In")));
/// assert_eq!(client.get("/").status(), 401);
/// assert_eq!(client.send(Request::get("/").with_header("authorization", "Bearer honey")).text(), "In");
/// ```
#[derive(Clone)]
pub struct BearerAuth {
    token: String,
}

impl BearerAuth {
    /// Creates the plug, with the token to require. If the token is empty, no request passes.
    pub fn new(token: impl Into<String>) -> Self {
        Self {
            token: token.into(),
        }
    }
}

impl Plug for BearerAuth {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv
            .authorization("Bearer")
            .is_some_and(|given| secure_compare(given, &self.token))
        {
            return Ok(());
        }
        conv.set_header("www-authenticate", "Bearer");
        Err(Error::new(
            StatusCode::UNAUTHORIZED,
            "This needs the header Authorization: Bearer, with the right token.",
        ))
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.guard(
            "secret",
            serde_json::json!({ "type": "http", "scheme": "bearer" }),
        );
    }
}

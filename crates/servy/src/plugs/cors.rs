use crate::{Conv, Method, Plug, Result, StatusCode};
use std::time::Duration;

/// Lets pages on other origins read responses, and answers their preflight requests.
///
/// By default it allows the usual methods and whichever request headers are asked for, but no credentials. A browser may cache the
/// answer to a preflight request for 10 minutes.
///
/// To let those origins write as well, also add them to the trusted origins of [`CrossOriginProtection`](super::CrossOriginProtection).
///
/// ```
/// use servy::{Conv, Request, plugs::Cors, test::Client};
///
/// let client = Client::new((Cors::origins(["https://zoo.example"]), async |conv: &mut Conv| conv.text("Hi")));
/// let response = client.send(Request::get("/").with_header("origin", "https://zoo.example"));
/// assert_eq!(response.header("access-control-allow-origin"), Some("https://zoo.example"));
/// ```
#[derive(Clone, Debug)]
pub struct Cors {
    /// `None` allows any.
    origins: Option<Vec<String>>,
    methods: String,
    headers: Option<String>,
    exposed: String,
    credentials: bool,
    max_age: Duration,
}

impl Cors {
    /// Allows every origin.
    pub fn any_origin() -> Self {
        let methods = "GET, HEAD, POST, PUT, PATCH, DELETE".to_owned();
        let max_age = Duration::from_secs(600);
        Self {
            origins: None,
            methods,
            headers: None,
            exposed: String::new(),
            credentials: false,
            max_age,
        }
    }

    /// Allows these origins.
    ///
    /// # Panics
    /// If an origin is not of the form `https://host` or `https://host:port`.
    #[track_caller]
    pub fn origins(origins: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut checked = Vec::new();
        for origin in origins {
            checked.push(super::cross_origin::checked_origin(origin.as_ref()));
        }
        Self {
            origins: Some(checked),
            ..Self::any_origin()
        }
    }

    /// Allows only these methods.
    pub fn methods(self, methods: &[Method]) -> Self {
        Self {
            methods: methods
                .iter()
                .map(Method::as_str)
                .collect::<Vec<_>>()
                .join(", "),
            ..self
        }
    }

    /// Allows only these request headers.
    pub fn headers(self, names: &[&str]) -> Self {
        Self {
            headers: Some(names.join(", ")),
            ..self
        }
    }

    /// Lets scripts read these response headers.
    pub fn expose(self, names: &[&str]) -> Self {
        Self {
            exposed: names.join(", "),
            ..self
        }
    }

    /// Allows requests with cookies.
    ///
    /// # Panics
    /// If the plug allows every origin, since every site could then act as your users.
    #[track_caller]
    pub fn credentials(self) -> Self {
        assert!(
            self.origins.is_some(),
            "credentials need a list of origins: use Cors::origins"
        );
        Self {
            credentials: true,
            ..self
        }
    }

    /// Sets how long a browser may cache the answer to a preflight request.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }
}

impl Plug for Cors {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let allowed = match &self.origins {
            None => Some("*".to_owned()),
            Some(origins) => conv
                .vary("Origin")
                .header("origin")
                .filter(|given| origins.iter().any(|it| it == given))
                .map(str::to_owned),
        };
        let is_preflight = conv.method() == Method::OPTIONS
            && conv.header("access-control-request-method").is_some();
        if let Some(origin) = allowed {
            conv.set_header("access-control-allow-origin", origin);
            if self.credentials {
                conv.set_header("access-control-allow-credentials", "true");
            }
            if is_preflight {
                let asked = conv
                    .vary("Access-Control-Request-Headers")
                    .header("access-control-request-headers");
                if let Some(headers) = self.headers.as_deref().or(asked).map(str::to_owned) {
                    conv.set_header("access-control-allow-headers", headers);
                }
                conv.set_header("access-control-allow-methods", self.methods.clone());
                conv.set_header("access-control-max-age", self.max_age.as_secs().to_string());
            } else if !self.exposed.is_empty() {
                conv.set_header("access-control-expose-headers", self.exposed.clone());
            }
        }
        if is_preflight {
            conv.halt().send_status(StatusCode::NO_CONTENT)
        } else {
            Ok(())
        }
    }
}

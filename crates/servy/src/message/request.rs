use crate::{Body, Headers, Method};
use std::{borrow::Cow, net::IpAddr};

/// A request, as a host or a test hands it to an application.
#[derive(Debug)]
pub struct Request {
    pub(crate) method: Method,
    pub(crate) target: String,
    pub(crate) headers: Headers,
    /// Whether `headers` is still empty, and the host supplies the headers when they are first needed.
    pub(crate) defers_headers: bool,
    pub(crate) body: Body,
    pub(crate) client: Client,
    pub(crate) is_secure: bool,
    pub(crate) forwarded_host: Option<Box<(String, Option<u16>)>>,
}

#[derive(Debug)]
pub(crate) enum Client {
    Unknown,
    At(IpAddr),
    InHeader(&'static str),
}

impl Request {
    /// A request with no headers and no body. `target` is a path with its query, or a whole URL.
    pub fn new(method: Method, target: impl Into<String>) -> Self {
        let target = target.into();
        let is_secure = target.starts_with("https://");
        Self {
            method,
            target,
            headers: Headers::default(),
            defers_headers: false,
            body: Body::default(),
            client: Client::Unknown,
            is_secure,
            forwarded_host: None,
        }
    }

    /// A GET request.
    pub fn get(target: impl Into<String>) -> Self {
        Self::new(Method::GET, target)
    }

    /// A POST request.
    pub fn post(target: impl Into<String>) -> Self {
        Self::new(Method::POST, target)
    }

    /// Adds a header.
    #[track_caller]
    pub fn with_header(
        mut self,
        name: impl Into<Cow<'static, str>>,
        value: impl Into<Cow<'static, str>>,
    ) -> Self {
        self.headers.append(name, value);
        self
    }

    /// Replaces all headers.
    pub fn with_headers(self, headers: Headers) -> Self {
        Self { headers, ..self }
    }

    /// Sets the body.
    pub fn with_body(self, body: impl Into<Body>) -> Self {
        Self {
            body: body.into(),
            ..self
        }
    }

    /// Sets the body to a form, given as `name=value&…`.
    pub fn with_form(self, form: impl Into<Body>) -> Self {
        self.with_header("content-type", "application/x-www-form-urlencoded")
            .with_body(form)
    }

    /// Sets the body to JSON, given as text.
    pub fn with_json(self, json: impl Into<Body>) -> Self {
        self.with_header("content-type", super::JSON)
            .with_body(json)
    }

    /// Sets the client's IP address.
    pub fn with_client_address(self, address: IpAddr) -> Self {
        Self {
            client: Client::At(address),
            ..self
        }
    }

    /// Sets whether the client used HTTPS. By default that is true if the target starts with `https://`.
    pub fn with_secure(self, is_secure: bool) -> Self {
        Self { is_secure, ..self }
    }

    /// The method.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The path and query, or the URL, as it was given: neither decoded nor rewritten.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The headers.
    pub fn headers(&self) -> &Headers {
        &self.headers
    }
}

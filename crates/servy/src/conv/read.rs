use super::Conv;
use crate::message::limits::Limits;
use crate::message::{accept, request::Client, target::Target, urlencoded};
use crate::{Body, Bytes, Error, Headers, Method, Result, StatusCode};
use percent_encoding::percent_decode_str;
use std::{borrow::Cow, net::IpAddr, str::FromStr};

/// Reading the request.
impl Conv {
    /// The method. A HEAD request stays HEAD when a GET route answers it.
    pub fn method(&self) -> &Method {
        &self.request.method
    }

    /// The decoded path, with no trailing slash and no empty or dot segments.
    ///
    /// A `%2F` shows as a slash here, so decide access by [`segments`](Self::segments) or in a scope.
    pub fn path(&self) -> &str {
        self.target.path()
    }

    /// The decoded segments of the path, as the router sees them.
    pub fn segments(&self) -> impl Iterator<Item = &str> {
        self.target.segments()
    }

    /// The query as it came, without the `?`.
    pub fn query_string(&self) -> &str {
        self.target.query()
    }

    /// The path and the query, as a link to this page has them.
    pub(crate) fn encoded_target(&self) -> String {
        self.target.encoded()
    }

    /// The last value of `name` in the query, decoded.
    pub fn query(&self, name: &str) -> Option<String> {
        urlencoded::last(self.query_string(), name)
    }

    /// The first value of a request header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers().get(name)
    }

    /// The request's headers.
    pub fn headers(&self) -> &Headers {
        if !self.request.defers_headers {
            return &self.request.headers;
        }
        let fetch = || {
            let headers = self.host.runtime().request_headers();
            let rejection = Limits::default().check_head(0, &headers).err();
            (headers, rejection)
        };
        &self.deferred_headers.get_or_init(fetch).0
    }

    /// The request's cookie of this name, decoded.
    pub fn cookie(&self, name: &str) -> Option<Cow<'_, str>> {
        let mut pairs = Some(self.headers())
            .filter(|headers| headers.has("cookie"))?
            .get_all("cookie")
            .flat_map(|line| line.split(';'))
            .filter_map(|pair| pair.split_once('='));
        let value = pairs
            .find(|(key, _)| key.trim_ascii() == name)?
            .1
            .trim_ascii();
        let value = value
            .strip_prefix('"')
            .and_then(|value| value.strip_suffix('"'))
            .unwrap_or(value);
        Some(percent_decode_str(value).decode_utf8_lossy())
    }

    /// The pattern of the route that matched, such as `/bears/{id}`.
    pub fn route(&self) -> Option<&str> {
        self.route.as_deref()
    }

    /// The part of the path that the route calls `name`. One that does not parse names nothing: it is a 404.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        let Some((_, value)) = self.path_params.iter().find(|(key, _)| **key == *name) else {
            let route = self.route().unwrap_or("(none)");
            return Err(Error::internal(format_args!(
                "the route {route} has no param {{{name}}}"
            )));
        };
        value.parse().map_err(|_| self.not_found())
    }

    /// Whether the client's `Accept` names `text/html`, as a browser's does. Adds `Vary: Accept`.
    pub fn wants_page(&mut self) -> bool {
        self.vary("Accept");
        accept::names_html(self.headers())
    }

    /// The media type among `offers` that the client's `Accept` prefers, or else a 406. Adds `Vary: Accept`.
    pub fn negotiate<'a>(&mut self, offers: &[&'a str]) -> Result<&'a str> {
        accept::best(self.vary("Accept").headers(), offers).ok_or_else(|| {
            Error::new(
                StatusCode::NOT_ACCEPTABLE,
                crate::t!(
                    "This is available only as {types}.",
                    types = offers.join(" or ")
                ),
            )
        })
    }

    /// What follows `scheme` in the `Authorization` header.
    pub fn authorization(&self, scheme: &str) -> Option<&str> {
        let (given, credentials) = self.header("authorization")?.trim().split_once(' ')?;
        given
            .eq_ignore_ascii_case(scheme)
            .then_some(credentials.trim_start())
    }

    /// The value of `aria-current` for a menu's link to `path`: `page` on that page, `true` on a page under it, and else `false`.
    pub fn aria_current(&self, path: impl AsRef<str>) -> &'static str {
        let target = self.encoded_target();
        let own = target.split('?').next().unwrap_or_default();
        match own.strip_prefix(path.as_ref()) {
            Some("") => "page",
            Some(rest) if rest.starts_with('/') => "true",
            _ => "false",
        }
    }

    /// What the request expects of the resource that it is to change.
    pub fn preconditions(&self) -> crate::Preconditions {
        crate::Preconditions::of(self.headers())
    }

    /// The client's address: Cloudflare's word at the edge; natively the peer's, or a trusted proxy's word.
    pub fn client_address(&self) -> Option<IpAddr> {
        match self.request.client {
            Client::Unknown => None,
            Client::At(address) => Some(address),
            Client::InHeader(name) => self.header(name)?.parse().ok(),
        }
    }

    /// Whether the client is known to have used HTTPS.
    pub fn is_secure(&self) -> bool {
        self.request.is_secure
    }

    /// The scheme, the host and any port that the client asked for, such as `https://example.com`: by `Host`, or by a
    /// trusted proxy's `X-Forwarded-Host`. The client chose it, so use it only in links for that same client.
    pub fn origin(&self) -> Option<String> {
        let (scheme, usual_port) = if self.is_secure() {
            ("https", ":443")
        } else {
            ("http", ":80")
        };
        self.own_hosts()
            .next()
            .map(|host| format!("{scheme}://{}", host.trim_end_matches(usual_port)))
    }

    /// What the client may have named, the likeliest first. A proxy's port may be its own, and not the public one.
    pub(crate) fn own_hosts(&self) -> impl Iterator<Item = String> {
        let forwarded = self.request.forwarded_host.as_deref();
        let with_port = forwarded.and_then(|(host, port)| Some(format!("{host}:{}", (*port)?)));
        [
            with_port,
            forwarded.map(|(host, _)| host.clone()),
            self.header("host").map(str::to_owned),
        ]
        .into_iter()
        .flatten()
    }

    pub(crate) fn set_method(&mut self, method: Method) {
        self.request.method = method;
    }

    /// The body's length, if that is known before it is read.
    pub(crate) fn body_length(&self) -> Option<usize> {
        let declared = || {
            self.header("content-length")?
                .parse::<u64>()
                .ok()
                .map(|it| it.try_into().unwrap_or(usize::MAX))
        };
        self.body
            .borrow()
            .as_bytes()
            .map(Bytes::len)
            .or_else(declared)
    }

    /// Takes the request's body, to read it as it arrives. It fails at its [limit](crate::plugs::Limits).
    pub fn take_body(&mut self) -> Body {
        self.swap_body(Body::default())
    }

    pub(super) fn swap_body(&self, other: Body) -> Body {
        let length = self.body_length();
        self.limits.guard_body(self.body.replace(other), length)
    }

    pub(crate) fn put_body_back(&self, read: Result<Bytes>) {
        self.body
            .replace(read.map_or_else(Body::failed, Body::from));
    }

    /// Makes later plugs see another path and query, given as in a URL.
    pub fn rewrite(&mut self, target: &str) -> Result<()> {
        let (target, outcome) = Target::parse(target);
        outcome.map(|()| self.target = target)
    }

    /// The 404 for this request's path.
    pub fn not_found(&self) -> Error {
        Error::not_found(crate::t!("No {path} here!", path = self.path()))
    }
}

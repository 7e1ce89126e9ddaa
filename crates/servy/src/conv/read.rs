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
    /// A `%2F` appears as a slash here. So do not base access control on this text: use [`segments`](Self::segments), or guard a router
    /// scope.
    pub fn path(&self) -> &str {
        self.target.path()
    }

    /// The decoded segments of the path, as the router sees them.
    pub fn segments(&self) -> impl Iterator<Item = &str> {
        self.target.segments()
    }

    /// The raw query string, without the `?`.
    pub fn query_string(&self) -> &str {
        self.target.query()
    }

    /// The percent-encoded path and the query, as in a link to this page.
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

    /// Parses the path param that the route's pattern calls `name`. A value that does not parse identifies no resource, so the error is
    /// a 404.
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

    /// Chooses the media type among `offers` that the client's `Accept` prefers. Fails with a 406 if the client accepts none of them.
    /// Adds `Vary: Accept`.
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

    /// The credentials in the `Authorization` header, if the header uses `scheme`, such as `Bearer`.
    pub fn authorization(&self, scheme: &str) -> Option<&str> {
        let (given, credentials) = self.header("authorization")?.trim().split_once(' ')?;
        given
            .eq_ignore_ascii_case(scheme)
            .then_some(credentials.trim_start())
    }

    /// The value of `aria-current` for a menu's link to `path`. It is `page` if the request is for that path, `true` if the request is
    /// for a page below that path, and otherwise `false`.
    pub fn aria_current(&self, path: impl AsRef<str>) -> &'static str {
        let target = self.encoded_target();
        let own = target.split('?').next().unwrap_or_default();
        match own.strip_prefix(path.as_ref()) {
            Some("") => "page",
            Some(rest) if rest.starts_with('/') => "true",
            _ => "false",
        }
    }

    /// The request's conditional headers, such as `If-Match`, to check before you change a resource.
    pub fn preconditions(&self) -> crate::Preconditions {
        crate::Preconditions::of(self.headers())
    }

    /// The client's IP address. On Cloudflare it is the address that Cloudflare reports. On the native server it is the peer's address,
    /// or the address that a trusted proxy reports.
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

    /// The scheme, the host and any port that the client asked for, such as `https://example.com`. The host comes from `Host`, or from
    /// a trusted proxy's `X-Forwarded-Host`.
    ///
    /// The client controls this value, so use it only in links that go back to the same client.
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

    /// The hosts that the client may have asked for, the likeliest first. The port that a proxy forwards may be the proxy's own and not
    /// the public one, so the host is also listed without it.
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

    /// Takes the request's body, so that you can read it as it arrives. Reading fails once the body exceeds its
    /// [limit](crate::plugs::Limits).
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

    /// Replaces the path and the query that later plugs see. Write `target` as in a URL.
    pub fn rewrite(&mut self, target: &str) -> Result<()> {
        let (target, outcome) = Target::parse(target);
        outcome.map(|()| self.target = target)
    }

    /// The 404 for this request's path.
    pub fn not_found(&self) -> Error {
        Error::not_found(crate::t!("No {path} here!", path = self.path()))
    }
}

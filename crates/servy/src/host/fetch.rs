//! Outgoing HTTP.

use super::runtime::ConnectionSlot;
use super::{Host, Level};
use crate::{Body, Error, Method, Request, Response, Result, StatusCode};
use futures_util::future::{Either, select};
use futures_util::stream::try_unfold;
use std::pin::pin;
use std::{fmt, mem, time::Duration};

/// An outgoing HTTP request with its limits. By default it may take 10 s, and the response's body may have 1 MiB.
#[derive(Debug)]
pub struct Fetch {
    request: Request,
    time_limit: Duration,
    max_bytes: Option<usize>,
}

impl Fetch {
    /// `request`'s target is an `http://` or `https://` URL.
    pub fn new(request: Request) -> Self {
        Self {
            request,
            time_limit: Duration::from_secs(10),
            max_bytes: None,
        }
    }

    /// Sets the timeout for the whole exchange. For a [stream](Host::fetch_stream), it applies to each wait for more data instead. A
    /// timeout is a 504 error.
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Sets the largest response body to accept, measured after decompression. A larger body is a 502 error.
    pub fn with_max_bytes(self, max_bytes: usize) -> Self {
        Self {
            max_bytes: Some(max_bytes),
            ..self
        }
    }
}

impl From<Request> for Fetch {
    fn from(request: Request) -> Self {
        Self::new(request)
    }
}

impl Host {
    /// Sends a request to another server and reads the whole response, whatever its status.
    ///
    /// Redirects are not followed. A body in gzip or Brotli is decompressed. If the server cannot be reached, or its certificate is not
    /// valid, the error is a 502.
    pub async fn fetch(&self, fetch: impl Into<Fetch>) -> Result<Response> {
        self.exchange(fetch.into(), false).await
    }

    /// Like [`fetch`](Self::fetch), but returns as soon as the response's headers have arrived. The body is a stream that is read as it
    /// arrives, and a handler can send it on as its own response. The body's size is unlimited, unless you
    /// [set a limit](Fetch::with_max_bytes).
    ///
    /// ```
    /// use servy::{Conv, Request, host::MemoryHost, test::Client};
    ///
    /// let relay = async |conv: &mut Conv| {
    ///     let mut film = conv.host().fetch_stream(Request::get("https://films.example/bears")).await?;
    ///     conv.send("video/mp4", std::mem::take(film.body_mut()))
    /// };
    /// let films = async |conv: &mut Conv| conv.text("🐻".repeat(1 << 20));
    /// assert_eq!(Client::on(MemoryHost::default().with_internet(films), relay).get("/").text().len(), 4 << 20);
    /// ```
    pub async fn fetch_stream(&self, fetch: impl Into<Fetch>) -> Result<Response> {
        self.exchange(fetch.into(), true).await
    }

    async fn exchange(
        &self,
        Fetch {
            mut request,
            time_limit,
            max_bytes,
        }: Fetch,
        streams: bool,
    ) -> Result<Response> {
        let scheme = request
            .target
            .split_once("://")
            .map(|(scheme, _)| scheme.to_ascii_lowercase());
        if !matches!(scheme.as_deref(), Some("http" | "https")) {
            return Err(Error::internal(
                "only an http:// or https:// URL can be fetched",
            ));
        }
        #[cfg(feature = "web-fetch")]
        normalize_url(&mut request.target)?;
        self.propagate_trace(&mut request.headers);
        let authority = request
            .target
            .split('/')
            .nth(2)
            .and_then(|rest| rest.split(['?', '#']).next());
        let server = authority
            .and_then(|authority| authority.rsplit('@').next())
            .unwrap_or_default()
            .to_owned();
        let ConnectionSlot { permit, turn } = self.runtime().reserve_connection();
        let exchange = async {
            let body = mem::take(&mut request.body).collect().await?;
            let is_head = request.method == Method::HEAD;
            if !body.is_empty() && (is_head || request.method == Method::GET) {
                self.log(
                    Level::Warn,
                    "The edge refuses to fetch with a body on a GET or a HEAD",
                );
            }
            let mut response = self.runtime().fetch(request, body).await?;
            drop(permit);
            if is_decoded(&response) && !is_head && self.runtime().decodes_responses() {
                // These headers describe the compressed bytes, which the caller never sees.
                response.headers.remove("content-encoding");
                response.headers.remove("content-length");
            }
            let body = mem::take(&mut response.body);
            response.body = match streams {
                true => self.limited(body, max_bytes.unwrap_or(usize::MAX), Some(time_limit)),
                false => self
                    .limited(body, max_bytes.unwrap_or(1 << 20), None)
                    .collect()
                    .await?
                    .into(),
            };
            Ok(response)
        };
        let limited = async {
            let mut exchange = pin!(exchange);
            // The wait for a connection is not the other server's doing, and so does not count towards the time limit.
            if let Some(turn) = turn
                && let Either::Left((outcome, _)) = select(exchange.as_mut(), turn).await
            {
                return outcome;
            }
            self.limit(time_limit, exchange).await
        };
        self.span("servy.fetch", &[("server", &server)], limited)
            .await
    }

    fn limited(&self, body: Body, max_bytes: usize, idle_timeout: Option<Duration>) -> Body {
        Body::from_stream(try_unfold(
            (self.clone(), body, 0usize),
            move |(host, mut body, length)| async move {
                let next = async {
                    body.chunk()
                        .await
                        .map_err(|_| bad_gateway(&"the response was cut short, or is damaged"))
                };
                let next = if let Some(limit) = idle_timeout {
                    host.limit(limit, next).await
                } else {
                    next.await
                };
                let Some(chunk) = next? else { return Ok(None) };
                match length.saturating_add(chunk.len()) {
                    length if length <= max_bytes => Ok(Some((chunk, (host, body, length)))),
                    _ => Err(bad_gateway(&format_args!(
                        "the response is larger than {max_bytes} bytes"
                    ))),
                }
            },
        ))
    }
}

/// workerd decodes these two, spelled just so, and nothing else.
pub(super) fn is_decoded(response: &Response) -> bool {
    response.headers.list("content-encoding").count() == 1
        && matches!(response.header("content-encoding"), Some("gzip" | "br"))
}

/// Normalizes a URL by the WHATWG's rules, as Cloudflare does: non-ASCII characters are escaped, and the host is spelled in Punycode.
#[cfg(feature = "web-fetch")]
fn normalize_url(target: &mut String) -> Result<()> {
    let mut url = url::Url::parse(target)
        .map_err(|error| bad_gateway(&format_args!("the URL is malformed: {error}")))?;
    url.set_fragment(None);
    *target = url.into();
    Ok(())
}

/// The error for a server that failed to answer.
pub fn bad_gateway(cause: &dyn fmt::Display) -> Error {
    Error::new(
        StatusCode::BAD_GATEWAY,
        "Another server that this one relies on did not answer properly.",
    )
    .with_cause(cause)
}

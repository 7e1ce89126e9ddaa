use crate::{Body, Error, Headers, Result, StatusCode};
use futures_util::StreamExt;

const DEFAULT_MAX_BODY_BYTES: usize = 1 << 20;

/// Limits on the size of a request. The defaults apply even without this plug. Add the plug to change them: for the whole application,
/// for a router scope, or for one route, in a tuple with the route's handler.
///
/// | Limit | Default | Past it |
/// |---|---|---|
/// | [`body`](Self::body) | 1 MiB | 413 |
/// | [`target`](Self::target) | 16 KiB | 414 |
/// | [`headers`](Self::headers) | 64 KiB | 431 |
/// | [`nesting`](Self::nesting) | 32 | 400 |
/// | [`params`](Self::params) | 1,000 | 400 |
///
/// ```
/// use servy::{Conv, Request, Router, plugs::Limits, test::Client};
///
/// let length = async |conv: &mut Conv| {
///     let body = conv.read_body().await?;
///     conv.json(&body.len())
/// };
/// let client = Client::new(Router::new().post("/note", (Limits::new().body(4), length)));
/// assert_eq!(client.send(Request::post("/note").with_body("1234")).text(), "4");
/// assert_eq!(client.send(Request::post("/note").with_body("12345")).status(), 413);
/// ```
///
/// The target and the headers are checked against the defaults before the pipeline runs, so those two limits can only be lowered. The
/// body is counted as it is read, whether whole or as a stream.
///
/// On Cloudflare, the headers of a GET request are copied from the runtime only when a plug first reads a header, and are counted only
/// then. This plug reads them, as do most of the standard plugs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    body: Option<usize>,
    target: Option<usize>,
    headers: Option<usize>,
    nesting: Option<usize>,
    params: Option<usize>,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        $($(#[$doc])*
        pub const fn $name(mut self, limit: usize) -> Self {
            self.$name = Some(limit);
            self
        })*

        pub(crate) fn over(self, outer: Self) -> Self {
            Self { $($name: self.$name.or(outer.$name)),* }
        }
    };
}

impl Limits {
    /// A plug that changes no limit until you call one of the setters.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The most bytes that the body may have.
        body,
        /// The most bytes that the path and the query may have together.
        target,
        /// The most bytes that all header names and values may have together.
        headers,
        /// How deeply JSON, or bracketed names such as `a[b][c]`, may nest. JSON never nests deeper than 127, whatever this limit is.
        nesting,
        /// The most values that a query may have. A body may have as many again.
        params,
    }

    pub(crate) fn check_head(&self, target_length: usize, headers: &Headers) -> Result<()> {
        let limit = self.target.unwrap_or(16 << 10);
        within(
            target_length,
            limit,
            StatusCode::URI_TOO_LONG,
            "bytes in its path and query",
        )?;
        let limit = self.headers.unwrap_or(64 << 10);
        within(
            headers.size(),
            limit,
            StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE,
            "bytes of headers",
        )
    }

    pub(crate) fn check_nesting(&self, depth: usize) -> Result<()> {
        within(
            depth,
            self.nesting.unwrap_or(32),
            StatusCode::BAD_REQUEST,
            "levels of nesting",
        )
    }

    pub(crate) fn check_params(&self, count: usize) -> Result<()> {
        within(
            count,
            self.params.unwrap_or(1000),
            StatusCode::BAD_REQUEST,
            "params",
        )
    }

    pub(crate) fn allows_body(&self, length: usize) -> bool {
        length <= self.body.unwrap_or(DEFAULT_MAX_BODY_BYTES)
    }

    pub(crate) fn check_body(&self, length: usize) -> Result<()> {
        within(
            length,
            self.body.unwrap_or(DEFAULT_MAX_BODY_BYTES),
            StatusCode::PAYLOAD_TOO_LARGE,
            "bytes in its body",
        )
    }

    /// Wraps a body so that it fails as soon as it is known to be too long. With a declared length, that is known before any of it is
    /// read.
    pub(crate) fn guard_body(&self, body: Body, known_length: Option<usize>) -> Body {
        let limits = *self;
        let check = move |length| limits.check_body(length);
        match check(known_length.unwrap_or(0)) {
            Err(error) => Body::failed(error),
            Ok(()) if body.as_bytes().is_some() || check(usize::MAX).is_ok() => body,
            Ok(()) => {
                let mut length = 0usize;
                Body::from_stream(body.map(move |chunk| {
                    length = length.saturating_add(chunk.as_ref().map_or(0, |chunk| chunk.len()));
                    check(length).and(chunk)
                }))
            }
        }
    }
}

#[inline(always)]
fn within(amount: usize, limit: usize, status: StatusCode, unit: &str) -> Result<()> {
    if amount <= limit {
        Ok(())
    } else {
        Err(too_much(limit, status, unit))
    }
}

#[cold]
fn too_much(limit: usize, status: StatusCode, unit: &str) -> Error {
    Error::new(
        status,
        crate::t!(
            "The request has more than {limit} {unit}.",
            limit = limit,
            unit = crate::language::translate(unit)
        ),
    )
}

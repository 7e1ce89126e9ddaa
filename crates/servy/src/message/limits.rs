use crate::{Body, Error, Headers, Result, StatusCode};
use futures_util::StreamExt;

const DEFAULT_MAX_BODY_BYTES: usize = 1 << 20;

/// How much a request may hold. The defaults apply without this plug; add it to change them, for the whole
/// application, for a scope, or in a tuple with one route's handler.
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
/// The head is checked before the pipeline runs, so its two limits can only be lowered. The body is counted as
/// it is read, whether whole or as a stream. At the edge the headers of a GET are fetched, and so counted, only once a
/// plug reads one, as this plug and most standard ones do.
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
    /// Changes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The body's bytes.
        body,
        /// The bytes of the path and the query.
        target,
        /// The bytes of all header names and values.
        headers,
        /// How deep JSON or bracketed names may nest. JSON stops at 127 regardless.
        nesting,
        /// The values in a query, and in a body.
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

    /// A body that fails as soon as it is known to be too long, which a declared length shows at once.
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

//! Outgoing HTTP.

use super::Host;
use crate::{Error, Request, Response, Result, StatusCode};
use std::{fmt, mem, time::Duration};

/// An outgoing request with its limits: 10 s and 1 MiB of response, unless set otherwise.
#[derive(Debug)]
pub struct Fetch {
    request: Request,
    time_limit: Duration,
    max_bytes: usize,
}

impl Fetch {
    /// `request`'s target is an `http://` or `https://` URL.
    pub fn new(request: Request) -> Self {
        Self { request, time_limit: Duration::from_secs(10), max_bytes: 1 << 20 }
    }

    /// The time for the whole exchange, after which it is a 504.
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// The largest body to take, past which it is a 502.
    pub fn with_max_bytes(self, max_bytes: usize) -> Self {
        Self { max_bytes, ..self }
    }
}

impl From<Request> for Fetch {
    fn from(request: Request) -> Self {
        Self::new(request)
    }
}

impl Host {
    /// Asks another server, and reads its whole response, whatever the status. Redirects are not followed. A
    /// server that cannot be reached is a 502.
    pub async fn fetch(&self, fetch: impl Into<Fetch>) -> Result<Response> {
        let Fetch { mut request, time_limit, max_bytes } = fetch.into();
        let scheme = request.target.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
        if !matches!(scheme.as_deref(), Some("http" | "https")) {
            return Err(Error::internal("only an http:// or https:// URL can be fetched"));
        }
        let authority = request.target.split('/').nth(2).and_then(|rest| rest.split(['?', '#']).next());
        let server =
            authority.and_then(|authority| authority.rsplit('@').next()).unwrap_or_default().to_owned();
        let exchange = async {
            let body = mem::take(&mut request.body).collect().await?;
            let mut response = self.runtime().fetch(request, body).await?;
            let too_large = || bad_gateway(&format_args!("the response is larger than {max_bytes} bytes"));
            let body = mem::take(&mut response.body).collect_up_to(max_bytes).await;
            response.body =
                body.map_err(|_| bad_gateway(&"the response was cut short"))?.ok_or_else(too_large)?.into();
            Ok(response)
        };
        self.span("servy.fetch", &[("server", &server)], self.timeout(time_limit, exchange)).await
    }
}

/// The error for a server that failed to answer.
pub fn bad_gateway(cause: &dyn fmt::Display) -> Error {
    Error::new(StatusCode::BAD_GATEWAY, "Another server that this one relies on did not answer properly.")
        .with_cause(cause)
}

//! Outgoing HTTP and HTTPS, with a pool of connections for each thread.

use super::{body::next_chunk, headers::convert_headers};
use crate::open_files::OpenFile;
use futures_util::stream::try_unfold;
use http_body_util::Full;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use servy::{Body, Bytes, Error, Request, Response, Result, adapter};

thread_local! {
    static CLIENT: Client<HttpsConnector<HttpConnector>, Full<Bytes>> = {
        // The system's certificates come first, and SSL_CERT_FILE can replace them. A bare container has none, and gets the bundled roots.
        let roots = HttpsConnectorBuilder::new().with_provider_and_native_roots(provider());
        let roots = roots.or_else(|_| HttpsConnectorBuilder::new().with_provider_and_webpki_roots(provider()));
        let connector = roots.expect("ring has the default TLS versions").https_or_http().enable_http1().build();
        Client::builder(TokioExecutor::new()).pool_timer(TokioTimer::new()).pool_max_idle_per_host(16).build(connector)
    };
}

#[allow(
    deprecated,
    reason = "ring has no post-quantum key exchange, but aws-lc would add minutes to every first build"
)]
fn provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

pub(crate) async fn fetch(request: Request, body: Bytes, open_file: OpenFile) -> Result<Response> {
    let failed = |error: Error| adapter::bad_gateway(&error);
    let head = http::Request::builder()
        .method(request.method())
        .uri(request.target());
    let head = request
        .headers()
        .iter()
        .fold(head, |head, (name, value)| head.header(name, value));
    // An empty body gets `Content-Length: 0`, as it does on Cloudflare. Some servers answer 411 without the header.
    let needs_length = body.is_empty()
        && request.headers().get("content-length").is_none()
        && !request.method().is_safe();
    let head = if needs_length && request.method() != "DELETE" {
        head.header("content-length", "0")
    } else {
        head
    };
    let request = head
        .body(Full::new(body))
        .map_err(|error| failed(error.into()))?;
    let response = CLIENT
        .with(|client| client.request(request))
        .await
        .map_err(|error| failed(error.into()))?;
    let (head, body) = response.into_parts();
    let chunks = try_unfold((body, open_file), async |(mut body, open_file)| {
        Ok(next_chunk(&mut body)
            .await?
            .map(|chunk| (chunk, (body, open_file))))
    });
    Ok(adapter::decoded(adapter::response(
        head.status,
        convert_headers(&head.headers),
        Body::from_stream(chunks),
    )))
}

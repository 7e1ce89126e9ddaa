//! Bare hyper, with a `match` for a router and no middleware: the native floor.

use bench_bears as bears;
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::header::{HeaderName, HeaderValue};
use hyper::{Method, Request, Response, server::conn::http1, service::service_fn};

/// What the refuge's endpoint sends with the bear list, for a floor that has as many bytes to write.
const HEADERS: [(&str, &str); 6] = [
    ("x-request-id", "0123456789abcdef"),
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("vary", "Accept"),
    ("etag", "\"0123456789abcdef\""),
];

pub async fn serve(listener: tokio::net::TcpListener, sends_headers: bool) {
    let parse = |(name, value)| {
        (
            HeaderName::from_static(name),
            HeaderValue::from_static(value),
        )
    };
    let headers: &[_] =
        Vec::from_iter(HEADERS.map(parse).into_iter().filter(|_| sends_headers)).leak();
    loop {
        let (stream, _) = listener.accept().await.unwrap();
        stream.set_nodelay(true).unwrap();
        tokio::spawn(http1::Builder::new().serve_connection(
            hyper_util::rt::TokioIo::new(stream),
            service_fn(move |request| answer(request, headers)),
        ));
    }
}

async fn answer(
    request: Request<Incoming>,
    headers: &[(HeaderName, HeaderValue)],
) -> hyper::http::Result<Response<Full<Bytes>>> {
    let (head, body) = request.into_parts();
    let (status, content_type, body): (_, _, Bytes) = match head.uri.path() {
        "/wildthings" => (200, bears::HTML, bears::TEXT.into()),
        "/bears" => (200, bears::HTML, bears::list().into()),
        "/rows" => (200, bears::HTML, bears::rows().into()),
        "/api/bears" if head.method == Method::POST => {
            let bear = serde_json::from_slice(&body.collect().await.unwrap().to_bytes()).unwrap();
            (422, bears::PROBLEM, bears::problem(&bear).into())
        }
        "/api/bears" => (
            200,
            "application/json",
            serde_json::to_vec(&*bears::BEARS).unwrap().into(),
        ),
        path => match path
            .rsplit('/')
            .next()
            .and_then(|id| bears::show(id.parse().ok()?))
        {
            Some(html) => (200, bears::HTML, html.into()),
            None => (404, bears::HTML, bears::missing(path).into()),
        },
    };
    let response = Response::builder()
        .status(status)
        .header("content-type", content_type);
    headers
        .iter()
        .fold(response, |response, (name, value)| {
            response.header(name, value)
        })
        .body(Full::new(body))
}

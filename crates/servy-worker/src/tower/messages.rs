//! Converts requests and responses between the core's types and `http`'s. Whatever `http`'s types have no field for goes in their
//! extensions.

use super::{Body, BoxError, body};
use crate::http::IncomingRequest;
use http::{HeaderMap, HeaderName, HeaderValue};
use send_wrapper::SendWrapper;
use servy::{Bytes, Error, Headers, Host, Method, Request, Response, Result, StatusCode, adapter};
use std::{cell::Cell, mem, rc::Rc};

#[derive(Clone)]
struct Origin {
    host: SendWrapper<Host>,
    is_secure: bool,
}

/// The response that opens a WebSocket, kept for the state that the socket starts with.
#[derive(Clone)]
struct Opening(SendWrapper<Rc<Cell<Option<Response>>>>);

pub(super) fn request_to_http(
    host: Host,
    incoming_request: IncomingRequest,
) -> Result<http::Request<Body>> {
    let IncomingRequest {
        method,
        url,
        headers,
        body,
    } = incoming_request;
    let uri = url
        .parse()
        .map_err(|error| Error::bad_request(format!("The URL cannot be read: {error}.")))?;
    let mut request = http::Request::new(Body::new(body));
    *request.method_mut() = method;
    *request.uri_mut() = uri;
    *request.headers_mut() = headers_to_http(&headers.unwrap_or_else(crate::inbox::read_headers));
    #[cfg(feature = "worker")]
    add_worker_types(request.extensions_mut(), &host)?;
    request.extensions_mut().insert(Origin {
        host: SendWrapper::new(host),
        is_secure: url.starts_with("https://"),
    });
    Ok(request)
}

/// Extensions must be `Clone`, and a `Context` is not.
#[cfg(feature = "worker")]
fn add_worker_types(extensions: &mut http::Extensions, host: &Host) -> Result<()> {
    use crate::HostExt;

    extensions.insert(host.worker_env()?);
    extensions.insert(std::sync::Arc::new(host.worker_context()?));
    if let Some(cf) = host.cf() {
        extensions.insert(cf);
    }
    Ok(())
}

pub(super) fn request_from_http<B>(request: http::Request<B>) -> Result<(Host, Request)>
where
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    let (mut head, body) = request.into_parts();
    let Origin { host, is_secure } = head.extensions.remove().ok_or_else(|| {
        Error::internal(
            "a request for servy_worker::Service needs the extensions of the one that arrived",
        )
    })?;
    let headers = headers_from_http(&head.headers);
    let body = body::from_http(body, |_| adapter::malformed_body());
    let incoming_request = IncomingRequest {
        method: head.method,
        url: head.uri.to_string(),
        headers: Some(headers),
        body,
    };
    Ok((
        host.take(),
        incoming_request.into_request().with_secure(is_secure),
    ))
}

pub(super) fn response_to_http(mut response: Response) -> http::Response<Body> {
    let mut converted = http::Response::new(Body::new(mem::take(response.body_mut())));
    *converted.status_mut() = response.status();
    *converted.headers_mut() = headers_to_http(response.headers());
    if response.status() == StatusCode::SWITCHING_PROTOCOLS {
        converted
            .extensions_mut()
            .insert(Opening(SendWrapper::new(Rc::new(Cell::new(Some(
                response,
            ))))));
    }
    converted
}

/// The response to a HEAD request gets its length in a header, and no body.
pub(super) fn response_from_http<B>(
    response: http::Response<B>,
    method: &Method,
) -> Result<Response>
where
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    let (mut head, body) = response.into_parts();
    let opening = head
        .extensions
        .remove()
        .and_then(|Opening(kept)| Cell::take(&kept));
    let mut response = match (head.status.as_u16(), opening) {
        (101, Some(opening)) => opening,
        (200..600, _) => adapter::response(head.status, Headers::default(), servy::Body::default()),
        (status, _) => {
            return Err(Error::internal(format_args!(
                "a Worker cannot answer with the status {status}"
            )));
        }
    };
    if response.allows_body() {
        match (method, body.size_hint().exact()) {
            // axum has already emptied the body, and has declared its length if that was known.
            (&Method::HEAD, Some(0)) => {}
            (&Method::HEAD, Some(length)) => {
                _ = head
                    .headers
                    .entry("content-length")
                    .or_insert(length.into())
            }
            _ => *response.body_mut() = body::from_http(body, Error::internal),
        }
    }
    *response.headers_mut() = headers_from_http(&head.headers);
    Ok(response)
}

fn headers_to_http(headers: &Headers) -> HeaderMap {
    let convert = |(name, value): (&str, &str)| {
        HeaderName::try_from(name)
            .ok()
            .zip(HeaderValue::from_bytes(value.as_bytes()).ok())
    };
    headers.iter().filter_map(convert).collect()
}

fn headers_from_http(map: &HeaderMap) -> Headers {
    let mut headers = Headers::default();
    for (name, value) in map {
        headers.append(
            name.to_string(),
            String::from_utf8_lossy(value.as_bytes()).into_owned(),
        );
    }
    headers
}

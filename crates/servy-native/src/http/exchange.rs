//! One request and its response, between hyper's types and the core's.

use super::body::{self, Incoming, Outgoing};
use super::{compression, headers::convert_headers, server::Server};
use crate::service_request::{self, ServiceRequest};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Version};
use hyper::upgrade::OnUpgrade;
use servy::adapter;
use servy::{Method, Request, Response, Result};
use std::net::IpAddr;

pub(crate) async fn serve_service_request(
    server: &Server,
    ServiceRequest {
        peer,
        request,
        reply,
    }: ServiceRequest,
) {
    let response = answer(server, peer, false, request).await;
    let whole = response.body().as_bytes().cloned();
    service_request::forward_response(response, whole, reply, server.http_config.client_timeout)
        .await;
}

/// `needs_host` is false for a request that another server hands on, or that a test has made, since those need no `Host` header.
pub(crate) async fn answer(
    server: &Server,
    peer: Option<IpAddr>,
    needs_host: bool,
    mut request: http::Request<impl Incoming>,
) -> http::Response<Outgoing> {
    let handshake = request
        .extensions_mut()
        .remove::<OnUpgrade>()
        .and_then(|upgrade| {
            Some((
                upgrade,
                request
                    .headers()
                    .get(http::header::SEC_WEBSOCKET_KEY)?
                    .as_bytes()
                    .to_vec(),
            ))
        });
    let (mut head, incoming) = request.into_parts();
    let request = convert_request(server, peer, needs_host, &head, incoming);
    // The request's header map is reused for the response, and hyper reuses it again for the next request.
    head.headers.clear();
    let headers = std::mem::take(&mut head.headers);
    drop(head);
    let response = match request {
        Ok(request) => {
            let takes_gzip = compression::is_accepted(request.headers());
            let has_weak_tag = request
                .headers()
                .get("if-none-match")
                .is_some_and(|tags| tags.contains("W/"));
            let mut response = server.app.respond(server.host.clone(), request).await;
            match (adapter::take_socket(&mut response), handshake) {
                (Some(state), Some((upgrade, key))) => {
                    server.sockets.accept(&mut response, &key, upgrade, state)
                }
                (Some(_), None) => {
                    response =
                        adapter::refusal(&servy::Error::bad_request("A WebSocket needs HTTP/1.1."))
                }
                (None, _) if takes_gzip => compression::compress(&mut response, has_weak_tag),
                (None, _) => {}
            }
            response
        }
        Err(error) => {
            let mut response = adapter::refusal(&error);
            response.headers_mut().set("connection", "close");
            response
        }
    };
    convert_response(server, response, headers)
}

fn convert_request(
    server: &Server,
    peer: Option<IpAddr>,
    needs_host: bool,
    head: &Parts,
    incoming: impl Incoming,
) -> Result<Request> {
    let mut headers = convert_headers(&head.headers);
    adapter::check_host(&headers, needs_host && head.version == Version::HTTP_11)?;
    adapter::check_transfer_encoding(&headers)?;
    // RFC 9112 section 3.2.2: the host of an absolute target wins.
    if let Some(authority) = head.uri.authority() {
        headers.set("host", authority.to_string());
    }
    let target = match head
        .uri
        .path_and_query()
        .map_or("", |target| target.as_str())
    {
        "*" if head.method == Method::OPTIONS => "/",
        "" => {
            return Err(servy::Error::bad_request(
                "The request's target must be a path.",
            ));
        }
        target => target,
    };
    let body = body::incoming(
        incoming,
        server.http_config.client_timeout,
        headers.get("expect").is_some(),
        &server.lifetime.cut_off,
    );
    let Some(peer) = peer else {
        return Ok(Request::new(head.method.clone(), target)
            .with_headers(headers)
            .with_body(body));
    };
    let (client, is_secure) = server.http_config.trusted_proxies.client(peer, &headers);
    let forwarded_host = server.http_config.trusted_proxies.host(peer, &headers);
    let mut request = Request::new(head.method.clone(), target)
        .with_headers(headers)
        .with_body(body)
        .with_client_address(client)
        .with_secure(is_secure);
    if let Some(host) = forwarded_host {
        adapter::set_forwarded_host(&mut request, host);
    }
    Ok(request)
}

fn convert_response(
    server: &Server,
    mut response: Response,
    mut headers: HeaderMap,
) -> http::Response<Outgoing> {
    let mut body = std::mem::take(response.body_mut());
    let declared = adapter::untouched(&body).map(|(length, _)| length);
    if body.as_bytes().is_none() {
        let is_events = response
            .header("content-type")
            .is_some_and(|media| media.starts_with("text/event-stream"));
        body = body::until_stopped(body, is_events, server.lifetime.stopping.child_token());
    }
    // The length is set here, since hyper leaves it out of a HEAD response whose body would be empty.
    let length = body
        .as_bytes()
        .filter(|_| response.allows_body())
        .map(|bytes| bytes.len());
    let mut converted = http::Response::new(Outgoing::new(body, declared, &server.host));
    *converted.status_mut() = response.status();
    let mut known = server.known_headers.borrow_mut();
    // The core lets no invalid header in.
    for (name, value) in
        adapter::fields(response.headers()).filter_map(|field| known.convert(field))
    {
        headers.append(name, value);
    }
    if length == Some(0) || declared == Some(0) {
        headers.insert(http::header::CONTENT_LENGTH, HeaderValue::from_static("0"));
    }
    *converted.headers_mut() = headers;
    converted
}

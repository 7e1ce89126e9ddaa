//! Puts a tower service in front of the application.

use super::{Body, BoxError, Service, messages};
use crate::http::{IncomingRequest, OUTER};
use futures_util::future::poll_fn;
use servy::{Bytes, Error, Host, Response, adapter};
use std::rc::Rc;

/// Puts a tower service, such as an axum router, in front of the application. `around` receives the application as a [`Service`], and
/// returns the outer service. The outer service gets all of the Worker's requests, and chooses which of them to pass on. Call `mount` while
/// the application is being built. It needs the feature `tower`.
///
/// ```
/// use axum::{Router, routing::get};
/// # fn app(_: &servy::Settings) -> servy::Result<servy::App> { Ok(servy::App::new(())) }
///
/// servy_worker::export!(|settings| {
///     servy_worker::mount(|servy| Router::new().route("/old", get(async || "axum")).fallback_service(servy));
///     app(settings)
/// });
/// # fn main() {}
/// ```
///
/// Each request's extensions hold the `worker` crate's `Env`, an `Arc<Context>`, and a `Cf` if Cloudflare sent one. In
/// axum, a handler takes them as `Extension<Env>` and so on.
///
/// An error or a panic in the outer service is logged, and gives a 500 for that request only. A Worker has one outer service, so a later
/// call of `mount` replaces the earlier one. Mounting has no effect on other hosts, such as the native server, so call this function only
/// in the Worker's entry point.
pub fn mount<S, B>(around: impl FnOnce(Service) -> S)
where
    S: tower_service::Service<http::Request<Body>, Response = http::Response<B>> + Clone + 'static,
    S::Error: Into<BoxError>,
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    let outer = around(Service(()));
    OUTER.set(Some(Rc::new(move |host, incoming_request| {
        Box::pin(respond(outer.clone(), host, incoming_request))
    })));
}

async fn respond<S, B>(mut outer: S, host: Host, incoming_request: IncomingRequest) -> Response
where
    S: tower_service::Service<http::Request<Body>, Response = http::Response<B>>,
    S::Error: Into<BoxError>,
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    let method = incoming_request.method.clone();
    let request = match messages::request_to_http(host.clone(), incoming_request) {
        Ok(request) => request,
        Err(error) => return adapter::refusal(&error),
    };
    let failure = |error: S::Error| Error::internal(error.into());
    let work = async {
        poll_fn(|cx| outer.poll_ready(cx)).await.map_err(failure)?;
        messages::response_from_http(outer.call(request).await.map_err(failure)?, &method)
    };
    adapter::handle_event(&host, "mounted", work)
        .await
        .unwrap_or_else(|error| adapter::refusal(&error))
}

//! axum, with tower-http's middleware where it has one for what the refuge's endpoint does.

use axum::extract::{Path, Request};
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Response};
use axum::serve::ListenerExt;
use axum::{Json, Router, routing::get};
use bench_bears as bears;
use std::time::Duration;
use tower_http::request_id::{MakeRequestUuid, PropagateRequestIdLayer, SetRequestIdLayer};
use tower_http::{set_header::SetResponseHeaderLayer, timeout::TimeoutLayer};

const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'";

pub async fn serve(listener: tokio::net::TcpListener) {
    let router = Router::new()
        .route("/wildthings", get(async || Html(bears::TEXT)))
        .route("/bears", get(async || Html(bears::list())))
        .route("/rows", get(async || Html(bears::rows())))
        .route("/bears/{id}", get(show))
        .route(
            "/api/bears",
            get(async || Json(&*bears::BEARS)).post(create),
        )
        .fallback(async |uri: Uri| (StatusCode::NOT_FOUND, Html(bears::missing(uri.path()))));
    let router = (0..bears::ROUTES).fold(router, |router, number| {
        router.route(&format!("/many/{number}/{{id}}"), get(show))
    });
    let fixed = |name: HeaderName, value| {
        SetResponseHeaderLayer::overriding(name, HeaderValue::from_static(value))
    };
    let router = router.layer((
        SetRequestIdLayer::x_request_id(MakeRequestUuid),
        PropagateRequestIdLayer::x_request_id(),
        fixed(header::CONTENT_SECURITY_POLICY, POLICY),
        fixed(header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        fixed(header::REFERRER_POLICY, "same-origin"),
        from_fn(check_origin_and_tag),
        TimeoutLayer::with_status_code(StatusCode::GATEWAY_TIMEOUT, Duration::from_secs(35)),
    ));
    let listener = listener.tap_io(|stream| stream.set_nodelay(true).unwrap());
    // As a service made once, not a router that is prepared again for each connection.
    axum::serve(listener, router.into_make_service())
        .await
        .unwrap();
}

async fn show(Path(id): Path<u64>) -> Result<Html<String>, StatusCode> {
    bears::show(id).map(Html).ok_or(StatusCode::NOT_FOUND)
}

async fn create(Json(bear): Json<bears::NewBear>) -> impl IntoResponse {
    (
        StatusCode::UNPROCESSABLE_ENTITY,
        [(header::CONTENT_TYPE, bears::PROBLEM)],
        bears::problem(&bear),
    )
}

async fn check_origin_and_tag(request: Request, next: Next) -> Response {
    let is_safe = request.method().is_safe();
    let known = request.headers().get(header::IF_NONE_MATCH).cloned();
    if !is_safe
        && request
            .headers()
            .get("sec-fetch-site")
            .is_some_and(|site| site != "same-origin")
    {
        return StatusCode::FORBIDDEN.into_response();
    }
    let response = next.run(request).await;
    if !is_safe || response.status() != StatusCode::OK {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    let tag =
        HeaderValue::try_from(format!("\"{:016x}\"", xxhash_rust::xxh64::xxh64(&body, 0))).unwrap();
    if known.as_ref() == Some(&tag) {
        return StatusCode::NOT_MODIFIED.into_response();
    }
    head.headers.insert(header::ETAG, tag);
    Response::from_parts(head, body.into())
}

//! An axum router around the probe, the same on both hosts.

use axum::extract::Path;
use axum::response::Response;
use axum::routing::{get, get_service, post};
use axum::{Router, body::Bytes, http::StatusCode, middleware::map_response};
#[cfg(not(target_arch = "wasm32"))]
use servy_native::Service;
#[cfg(target_arch = "wasm32")]
use servy_worker::Service;

pub fn around(servy: Service) -> Router {
    Router::new()
        .route("/old", get(async || "axum"))
        .route("/old/echo", post(async |body: Bytes| body))
        .route("/old/status/{code}", get(status))
        .route("/stream/{chunks}/end", get_service(servy.clone()))
        .nest_service("/nested", servy.clone())
        .fallback_service(servy)
        .layer(map_response(sign))
}

/// Panics for a number that is no status.
async fn status(Path(code): Path<u16>) -> (StatusCode, &'static str) {
    (StatusCode::from_u16(code).expect("as asked"), "a body")
}

async fn sign(mut response: Response) -> Response {
    response
        .headers_mut()
        .insert("x-around", axum::http::HeaderValue::from_static("axum"));
    response
}

//! The benchmark's routes on Skyzen.

use bench_bears as bears;
use skyzen::extract::Path;
use skyzen::header::{CONTENT_TYPE, HeaderValue};
use skyzen::routing::{CreateRouteNode, Route, Router};
use skyzen::utils::Bytes;
use skyzen::{Body, Response, StatusCode, Uri};

#[skyzen::main(default_logger = false)]
fn worker() -> Router {
    Route::new((
        "/wildthings".at(async || page(bears::TEXT.to_owned())),
        "/bears".at(async || page(bears::list())),
        "/rows".at(async || page(bears::rows())),
        "/bears/{id}".at(show),
        "/api/bears".at(list_as_json).post(create),
    ))
    .fallback(missing)
    .build()
}

fn answer(status: StatusCode, content_type: &'static str, body: String) -> Response {
    let mut response = Response::new(Body::from_bytes(body));
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

fn page(html: String) -> Response {
    answer(StatusCode::OK, bears::HTML, html)
}

async fn show(Path(id): Path<u64>, uri: Uri) -> Response {
    match bears::show(id) {
        Some(html) => page(html),
        None => missing(uri).await,
    }
}

async fn list_as_json() -> Response {
    answer(
        StatusCode::OK,
        "application/json",
        serde_json::to_string(&*bears::BEARS).unwrap(),
    )
}

async fn create(body: Bytes) -> Response {
    let bear = serde_json::from_slice(&body).unwrap();
    answer(
        StatusCode::UNPROCESSABLE_ENTITY,
        bears::PROBLEM,
        bears::problem(&bear),
    )
}

async fn missing(uri: Uri) -> Response {
    answer(
        StatusCode::NOT_FOUND,
        bears::HTML,
        bears::missing(uri.path()),
    )
}

//! The benchmark's routes in Servy. With `PLUGS=true`, for the work that the refuge has no route for, they are behind
//! the plugs of its endpoint.

use bench_bears as bears;
use servy::plugs::{CrossOriginProtection, ETag, RequestId, SecureHeaders, TimeLimit};
use servy::{App, Conv, Result, Router, Settings, StatusCode};
use std::time::Duration;

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

pub fn app(settings: &Settings) -> Result<App> {
    let router = Router::new()
        .get("/wildthings", async |conv: &mut Conv| {
            conv.html(bears::TEXT)
        })
        .get("/bears", async |conv: &mut Conv| conv.html(bears::list()))
        .get("/rows", async |conv: &mut Conv| conv.html(bears::rows()))
        .get("/bears/{id}", show)
        .get("/api/bears", async |conv: &mut Conv| {
            conv.json(&*bears::BEARS)
        })
        .post("/api/bears", create);
    let many = if settings.flag("MANY_ROUTES")? == Some(true) {
        bears::ROUTES
    } else {
        0
    };
    let router = (0..many).fold(router, |router, number| {
        router.get(&format!("/many/{number}/{{id}}"), show)
    });
    let guarded = |router| {
        TimeLimit::new(
            Duration::from_secs(35),
            (CrossOriginProtection::new(), router),
        )
    };
    Ok(match settings.flag("PLUGS")? {
        Some(true) => App::new((
            RequestId::new(),
            SecureHeaders::new(),
            ETag,
            guarded(router),
        )),
        _ => App::new(router),
    })
}

async fn show(conv: &mut Conv) -> Result<()> {
    conv.html(bears::show(conv.param("id")?).ok_or_else(|| conv.not_found())?)
}

async fn create(conv: &mut Conv) -> Result<()> {
    let problem = bears::problem(&conv.read_json().await?);
    conv.set_status(StatusCode::UNPROCESSABLE_ENTITY)
        .send(bears::PROBLEM, problem)
}

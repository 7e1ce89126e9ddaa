//! The benchmark's routes on the `worker` crate's Router, which its docs build anew for each request.

use bench_bears as bears;
use worker::{Context, Env, Request, Response, Result, RouteContext, Router, event};

#[event(fetch)]
async fn fetch(request: Request, env: Env, _: Context) -> Result<Response> {
    Router::new()
        .get("/wildthings", |_, _| Response::from_html(bears::TEXT))
        .get("/bears", |_, _| Response::from_html(bears::list()))
        .get("/rows", |_, _| Response::from_html(bears::rows()))
        .get("/bears/:id", show)
        .get("/api/bears", |_, _| Response::from_json(&*bears::BEARS))
        .post_async("/api/bears", async |mut request, _| {
            let problem = bears::problem(&request.json().await?).into_bytes();
            Ok(Response::builder()
                .with_status(422)
                .with_header("content-type", bears::PROBLEM)?
                .fixed(problem))
        })
        .or_else_any_method("/*rest", |request, _| missing(&request))
        .run(request, env)
        .await
}

fn show(request: Request, route: RouteContext<()>) -> Result<Response> {
    route
        .param("id")
        .and_then(|id| bears::show(id.parse().ok()?))
        .map_or_else(|| missing(&request), Response::from_html)
}

fn missing(request: &Request) -> Result<Response> {
    Ok(Response::from_html(bears::missing(&request.path()))?.with_status(404))
}

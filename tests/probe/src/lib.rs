//! An application with the routes that only tests of the hosts should have.

#[cfg(target_arch = "wasm32")]
mod edge;
mod http;
mod lab;
mod realtime;
mod schemas;
mod web;

use servy::backup::{Export, Import};
use servy::{App, Result, Settings};

pub fn app(settings: &Settings) -> Result<App> {
    let router = http::routes()
        .merge(lab::routes())
        .merge(web::routes())
        .merge(realtime::routes())
        .get("/backup", Export)
        .post("/backup", Import);
    #[cfg(target_arch = "wasm32")]
    let router = router.merge(edge::routes());
    Ok(match settings.get("SCHEMA") {
        Some("2") => schemas::second::app(router),
        _ => schemas::first::app(router),
    }
    .actor::<lab::Lab>())
}

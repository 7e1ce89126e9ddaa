//! An application with the routes that only tests of the hosts should have.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod accounts;
mod album;
mod desk;
#[cfg(target_arch = "wasm32")]
mod edge;
mod files;
mod http;
mod jobs;
mod lab;
pub mod mounted;
mod plain;
mod post;
mod puppet;
mod realtime;
mod rebuilds;
mod repo;
mod schemas;
mod sql;
mod web;

use servy::backup::{Export, Import};
use servy::{App, Result, Settings, telemetry::Metrics};

pub fn app(settings: &Settings) -> Result<App> {
    if settings.get("TICKETS").is_some() {
        return tickets::app(settings);
    }
    if settings.get("BOARDS").is_some() {
        return boards::app(settings);
    }
    if settings.get("CHORES").is_some() {
        return chores::app(settings);
    }
    let router = http::routes()
        .merge(lab::routes())
        .merge(web::routes())
        .merge(realtime::routes())
        .merge(desk::routes())
        .merge(puppet::routes())
        .get("/backup", Export)
        .post("/backup", Import);
    #[cfg(target_arch = "wasm32")]
    let router = router.merge(edge::routes());
    let router = if settings.get("METRICS").is_some() {
        router.get("/metrics", Metrics)
    } else {
        router
    };
    // Only where it is asked for, so that the rest is also proved without them.
    let data = settings.get("DATA");
    let router = match data {
        Some(_) => router
            .merge(repo::routes())
            .merge(files::routes())
            .merge(album::routes()),
        None => router,
    };
    let has_jobs = settings.get("WORK").is_some();
    let router = if has_jobs {
        router
            .merge(jobs::routes())
            .merge(post::routes())
            .merge(plain::routes())
    } else {
        router
    };
    let has_accounts = settings.get("PEOPLE").is_some();
    let router = if has_accounts {
        router.merge(accounts::routes())
    } else {
        router
    };
    let release = settings.get("SCHEMA").unwrap_or("1");
    let app = rebuilds::add(
        release,
        router,
        match release {
            "2" => schemas::second::app,
            "additive" => schemas::additive::app,
            "renamed" => schemas::renamed::app,
            _ => schemas::first::app,
        },
    );
    let app = match data {
        Some(release) => app.with_repo(repo::migrations(release)),
        None => app,
    };
    let app = if has_jobs {
        post::add(jobs::add(plain::add(app), settings), settings)?
    } else {
        app
    };
    let app = if has_accounts {
        accounts::add(app, settings)?
    } else {
        app
    };
    // The third release has forgotten an actor.
    Ok(if release == "3" {
        app
    } else {
        app.actor::<lab::Lab>()
    })
}

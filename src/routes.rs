//! Every route of the refuge.

use crate::config::Config;
use crate::site::{diagnostics, pages};
use crate::{ASSETS, bears, misses, pledges, sensors};
use servy::Router;

servy::routes! {
    fn site();
    pub mod paths;

    home: get("/", pages::home);
    wildthings: get("/wildthings", pages::wildthings);
    about: get("/about", pages::about);
    page(name: &str): get("/pages/{*name}", pages::show);
    asset(path: &str): get("/assets/{*path}", ASSETS);
    health: get("/healthz", diagnostics::health);

    bears(id: u64): resources("/bears", bears::html, [index, new, create, show, delete]);
    pledges(id: u64): resources("/pledges", pledges::html, [index, new, create]);
    misses: get("/404s", misses::web::page);
    sensors: get("/sensors", sensors::web::page);
    snapshot(number: usize): get("/sensors/cameras/{number}", sensors::web::snapshot);

    api: scope("/api", (), {
        bears(id: u64): resources("/bears", bears::api, [index, create, show]);
        pledges(id: u64): resources("/pledges", pledges::api, [index, create]);
        misses: get("/404s", misses::web::json);
        sensors: get("/sensors", sensors::web::json);
    });
}

pub fn router(config: &Config) -> Router {
    if config.diagnostic_routes {
        site().get("/hibernate/{ms}", diagnostics::hibernate).get("/kaboom", diagnostics::kaboom)
    } else {
        site()
    }
}

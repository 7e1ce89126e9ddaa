//! Every route of the refuge.

use crate::config::Config;
use crate::site::{diagnostics, pages};
use crate::{ASSETS, bears};
use servy::Router;
use servy::plugs::ErrorView;

servy::routes! {
    fn site();
    pub mod paths;

    home: get("/", pages::home);
    wildthings: get("/wildthings", pages::wildthings);
    about: get("/about", pages::about);
    page(name: &str): get("/pages/{*name}", pages::show);
    asset(path: &str): get("/assets/{*path}", ASSETS);
    health: get("/healthz", diagnostics::health);

    bears(id: u64): resources("/bears", bears::html, [index, new, show, delete]);

    api: scope("/api", ErrorView::problem_json(), {
        bears(id: u64): resources("/bears", bears::api, [index, show]);
    });
}

pub fn router(config: &Config) -> Router {
    if config.diagnostic_routes {
        site().get("/hibernate/{ms}", diagnostics::hibernate).get("/kaboom", diagnostics::kaboom)
    } else {
        site()
    }
}

//! The Wildthings Refuge: a wildlife sanctuary's site, and the application that ships with Servy.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod bears;
mod config;
#[cfg(target_arch = "wasm32")]
mod edge;
mod misses;
mod names;
mod pledges;
mod routes;
mod sensors;
mod site;
mod text;

pub use text::handle;

use config::Config;
use servy::plugs::{Emojify, Log, RegexRule, Rewrite, TrackNotFound};
use servy::{App, Plug, Result, Settings};

/// The refuge, ready for any host. It fails if a setting is bad.
pub fn app(settings: &Settings) -> Result<App> {
    Ok(with_actors(pipeline(&Config::read(settings)?)))
}

fn with_actors(plug: impl Plug) -> App {
    App::new(plug)
        .actor::<bears::Register>()
        .actor::<pledges::Ledger>()
        .actor::<misses::Tally>()
        .actor::<sensors::Watch>()
}

fn pipeline(config: &Config) -> impl Plug + use<> {
    let track = TrackNotFound::new().on_miss(misses::web::note);
    (site::look(), rewrites(), Log, routes::router(config), track, config.emojify.then_some(Emojify))
}

fn rewrites() -> Rewrite {
    let id_into_path = RegexRule::new(r"^/(\w+)\?(.*&)?id=(\d+)(?:&(.*))?$", "/$1/$3?$2$4");
    Rewrite::new().exact("/wildlife", "/wildthings").regex(id_into_path.when_query_has("id="))
}

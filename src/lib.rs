//! The Wildthings Refuge: a wildlife sanctuary's site, and the application that ships with Servy.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod admin;
mod auth;
mod bears;
mod config;
// `wasm-pack test`, which builds with abort, goes without: its server can stall on the Worker's many JavaScript modules.
#[cfg(all(target_arch = "wasm32", any(panic = "unwind", clippy)))]
mod edge;
mod keepers;
mod misses;
mod names;
mod once;
mod pledges;
mod routes;
mod sensors;
mod site;
mod text;

pub use text::handle;

use config::Config;
use pledges::digest::SendDigest;
use routes::paths;
use servy::accounts::FormPostCallback;
use servy::mail::Mailer;
use servy::plugs::{
    CrossOriginProtection, ETag, Emojify, Log, MethodOverride, RateLimit, RegexRule, RequestId,
    Rewrite, SecureHeaders, Telemetry, TimeLimit, TraceContext, TrackNotFound,
};
use servy::session::Session;
use servy::{App, Conv, Plug, Result, Settings};
use std::time::Duration;

/// Past the longest `/hibernate`.
const REQUEST_TIME_LIMIT: Duration = Duration::from_secs(35);

/// The refuge, ready for any host. It fails if a setting is bad.
pub fn app(settings: &Settings) -> Result<App> {
    app_behind((), settings)
}

/// The refuge, with a plug of one host's own before its endpoint.
fn app_behind(first: impl Plug, settings: &Settings) -> Result<App> {
    let config = Config::read(settings)?;
    let app = with_actors((first, endpoint(&config)))
        .with_mail(Mailer::new(settings)?)
        .with_account_mail(auth::mail(settings)?)
        .job::<SendDigest>();
    Ok(if config.sends_digest {
        app.schedule(pledges::digest::SCHEDULE, SendDigest)
    } else {
        app
    })
}

fn with_actors(plug: impl Plug) -> App {
    App::new(plug)
        .with_storage()
        .actor::<bears::Register>()
        .actor::<pledges::Ledger>()
        .actor::<misses::Tally>()
        .actor::<sensors::Watch>()
}

fn endpoint(config: &Config) -> impl Plug + use<> {
    let limited = TimeLimit::new(REQUEST_TIME_LIMIT, (site::look(), pipeline(config)));
    (
        RequestId::new(),
        TraceContext,
        Telemetry,
        SecureHeaders::new(),
        ETag,
        limited.unless(carries_files),
    )
}

/// These take as long as the client's line needs.
fn carries_files(conv: &Conv) -> bool {
    matches!(conv.path(), "/backup" | "/uploads") || conv.path().ends_with("/photo")
}

fn pipeline(config: &Config) -> impl Plug + use<> {
    (rewrite(), Log, route(config), track(), emojify(config))
}

fn rewrite() -> impl Plug {
    // Old links: `/bears?id=1&page=2` is `/bears/1?page=2`.
    let id_into_path = RegexRule::new(r"^/(\w+)\?(.*&)?id=(\d+)(?:&(.*))?$", "/$1/$3?$2$4");
    Rewrite::new()
        .exact("/wildlife", "/wildthings")
        .regex(id_into_path.when_query_has("id="))
}

/// The guards and the session are not the endpoint's, since what they refuse is logged, and `handle` has them too.
fn route(config: &Config) -> impl Plug + use<> {
    let guards = (
        FormPostCallback::new(paths::auth::callback()),
        CrossOriginProtection::new(),
        RateLimit::per_minute(config.rate_limit),
    );
    (
        guards,
        MethodOverride,
        Session::new(),
        keepers::plugs::Identify,
        routes::router(config),
    )
}

fn track() -> TrackNotFound {
    TrackNotFound::new().on_miss(misses::web::note)
}

fn emojify(config: &Config) -> Option<Emojify> {
    config.emojify.then_some(Emojify)
}

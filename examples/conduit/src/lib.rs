//! The backend of Conduit, RealWorld's blogging site.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod articles;
mod comments;
mod errors;
mod lists;
mod profiles;
mod users;

use errors::{may_be_forbidden, may_be_taken, may_be_wrong};
use servy::accounts::Authenticate;
use servy::api::{OpenApi, typed};
use servy::plugs::{Cors, ErrorView, Log, RateLimit, RequestId, SecureHeaders};
use servy::{App, Result, Settings};
use std::time::Duration;

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

servy::routes! {
    fn router();
    mod paths;

    register: post("/api/users", typed(users::register).described(may_be_taken));
    log_in: post("/api/users/login", typed(users::log_in).described(may_be_wrong));
    api: scope("/api", Authenticate::new().scheme("Token"), {
        user: get("/user", typed(users::show));
        update_user: put("/user", typed(users::update).described(may_be_taken));
        profile(username: &str): get("/profiles/{username}", typed(profiles::show));
        follow(username: &str): post("/profiles/{username}/follow", typed(profiles::follow));
        unfollow(username: &str): delete("/profiles/{username}/follow", typed(profiles::unfollow));
        list: get("/articles", typed(lists::index));
        feed: get("/articles/feed", typed(lists::feed));
        tags: get("/tags", typed(lists::tags));
        articles(slug: &str): resources("/articles", articles, [create, show], typed);
        article(slug: &str): scope("/articles/{slug}", (), {
            update: put("/", typed(articles::update).described(may_be_forbidden));
            delete: delete("/", typed(articles::delete).described(may_be_forbidden));
            favorite: post("/favorite", typed(articles::favorite));
            unfavorite: delete("/favorite", typed(articles::unfavorite));
            comments(id: u32): resources("/comments", comments, [index, create], typed);
            comment(id: u32): delete("/comments/{id}", typed(comments::delete).described(may_be_forbidden));
        });
        openapi: get("/openapi.json", OpenApi::new("Conduit", "1"));
    });
}

/// Conduit, ready for any host.
pub fn app(settings: &Settings) -> Result<App> {
    let limit = settings
        .parse("RATE_LIMIT", "a whole number of writes a minute, or 0")?
        .unwrap_or(0);
    let errors = ErrorView::json(errors::shape).described();
    let guards = (
        SecureHeaders::new(),
        Cors::any_origin(),
        RateLimit::per_minute(limit),
    );
    let app = App::new((errors, RequestId::new(), Log, guards, router()))
        .with_repo(MIGRATIONS)
        .with_user_table("users")
        .with_default_user_row(users::default_row);
    let trusts_logins = settings.flag("TRUST_LOGINS")?.unwrap_or(false);
    Ok(match trusts_logins {
        true => app.with_trusted_logins(Duration::from_secs(5)),
        false => app,
    })
}

//! Every route of the refuge.

use crate::auth::links::{self, Link};
use crate::auth::settings;
use crate::bears::photos;
use crate::config::Config;
use crate::site::{diagnostics, pages};
use crate::{ASSETS, OPENAPI, admin, auth, bears, keepers, misses, pledges, sensors};
use servy::Router;
use servy::accounts::Purpose;
use servy::api::{OpenApi, typed};
use servy::channel::Channels;
use servy::forms::submit;
use servy::live::{LiveClient, LiveRoute, LiveUploads};
use servy::plugs::{CacheControl, ErrorView, RateLimit};

servy::routes! {
    fn site();
    pub mod paths;

    home: get("/", pages::home);
    wildthings: get("/wildthings", pages::wildthings);
    about: get("/about", pages::about);
    page(name: &str): get("/pages/{*name}", pages::show);
    asset(path: &str): get("/assets/{*path}", ASSETS);
    live_client: get("/live.js", LiveClient);
    uploads: get("/uploads", LiveUploads);
    upload: post("/uploads", LiveUploads);
    socket: get("/socket/websocket", Channels::new().channel::<pledges::PledgeChannel>(pledges::TOPIC));
    health: get("/healthz", diagnostics::health);

    bears(id: u64): resources("/bears", bears::html, [
        index: bears::html::Index, new, create: submit(bears::html::create, bears::html::new).idempotent(), show, delete,
    ]);
    photo(id: u64): get("/bears/{id}/photo", photos::web::show);
    pledges(id: u64): resources("/pledges", pledges::html, [
        index, new, create: submit(pledges::html::create, pledges::html::new).idempotent(),
    ]);
    misses: get("/404s", misses::web::page);
    sensors: get("/sensors", LiveRoute::<sensors::web::SensorsPage>::new());
    snapshot(number: usize): get("/sensors/cameras/{number}", sensors::web::snapshot);

    own: scope("/", auth::require_login(), {
        bears(id: u64): resources("/bears", bears::html, [
            edit, update: (bears::html::require_editable, submit(bears::html::update, bears::html::edit)),
        ]);
        choose_photo(id: u64): get("/bears/{id}/photo/edit", LiveRoute::<photos::live::PhotoPage>::new());
        save_photo(id: u64): post("/bears/{id}/photo", photos::web::post);
        remove_photo(id: u64): delete("/bears/{id}/photo", photos::web::remove);
    });

    auth: scope("/keepers", CacheControl::no_store(), {
        register_form: get("/register", auth::html::register_form);
        register: post("/register", submit(auth::html::register, auth::html::register_form));
        log_in_form: get("/log-in", auth::html::log_in_form);
        log_in: post("/log-in", submit(auth::html::log_in, auth::html::log_in_form));
        log_out: post("/log-out", auth::html::log_out);
        end_login: delete("/log-out", auth::html::log_out);
        reset_form: get("/reset-password", keepers::reset::form);
        reset: post("/reset-password", submit(keepers::reset::set_password, keepers::reset::form));
        forgot_form: get("/forgot-password", links::forgot_form);
        forgot: post("/forgot-password", submit(links::forgot, links::forgot_form));
        new_password_form: get("/new-password", Link(Purpose::Reset));
        new_password: post("/new-password", submit(links::set_password, Link(Purpose::Reset)));
        confirm_form: get("/confirm", Link(Purpose::Confirm));
        confirm: post("/confirm", submit(links::confirm, Link(Purpose::Confirm)));
        new_email_form: get("/new-email", Link(Purpose::ChangeEmail));
        new_email: post("/new-email", submit(links::change_email, Link(Purpose::ChangeEmail)));
        provider: get("/oidc", keepers::provider::log_in);
        callback: get("/oidc/callback", keepers::provider::callback);
        own: scope("/", auth::require_login(), {
            settings: get("/settings", settings::show);
            change_password: post("/settings", submit(settings::change_password, settings::show));
            become_admin: post("/settings/admin", submit(keepers::settings::become_admin, settings::show));
            send_confirmation: post("/settings/confirm", submit(settings::send_confirmation, settings::show));
            cancel_email_change: post("/settings/email/cancel", submit(settings::cancel_email_change, settings::show));
            revoke(id: &str): post("/settings/logins/{id}/revoke", submit(settings::revoke, settings::show));
            sensitive: scope("/settings", auth::proof::require_recent, {
                change_email: post("/email", submit(settings::change_email, settings::show));
                issue_token: post("/tokens", submit(settings::issue_token, settings::show));
                link: get("/link", keepers::provider::link);
                prove_for_link: post("/link", keepers::provider::link);
                unlink: post("/unlink", submit(keepers::settings::unlink, settings::show));
                delete: post("/delete", submit(settings::delete, settings::show));
            });
        });
    });

    api: scope("/api", ErrorView::problem_json(), {
        bears(id: u64): resources("/bears", bears::api, [index, create, show, update, delete], typed);
        photo(id: u64): put("/bears/{id}/photo", typed(photos::web::put).described(photos::web::describe_put));
        remove_photo(id: u64): delete("/bears/{id}/photo", typed(photos::web::delete));
        pledges(id: u64): resources("/pledges", pledges::api, [index, create], typed);
        tokens: post("/tokens", typed(keepers::api::create_token));
        current_token: delete("/tokens/current", typed(keepers::api::delete_token));
        keeper: get("/keeper", typed(keepers::api::show));
        misses: get("/404s", typed(misses::web::index));
        sensors: get("/sensors", typed(sensors::api::index));
        openapi: get("/openapi.json", OpenApi::saved("The Wildthings Refuge", "1", OPENAPI));
    });
}

pub fn router(config: &Config) -> Router {
    let mut router = site();
    if config.diagnostic_routes {
        router = router
            .get("/hibernate/{ms}", diagnostics::hibernate)
            .get("/kaboom", diagnostics::kaboom);
    }
    match &config.admin_token {
        Some(token) => router.merge(admin::router(
            token,
            RateLimit::per_minute(config.rate_limit)
                .named("token")
                .counting_reads(),
        )),
        None => router,
    }
}

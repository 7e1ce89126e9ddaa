//! A help desk for teams, made with Servy.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

pub mod attachments;
pub mod auth;
pub mod board;
pub mod comments;
mod pages;
pub mod preferences;
pub mod reminders;
mod tasks;
pub mod teams;
pub mod tickets;
pub mod webhooks;

use servy::accounts::Purpose;
use servy::api::{OpenApi, typed};
use servy::console::Console;
use servy::forms::submit;
use servy::live::{LiveClient, LiveRoute, LiveUploads};
use servy::plugs::{
    CrossOriginProtection, ErrorView, Layout, Log, MethodOverride, RateLimit, RequestId,
    SecureHeaders, TraceContext,
};
use servy::router::PathParam;
use servy::{App, Result, Settings, session::Session};

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

servy::routes! {
    fn router();
    mod paths;

    home: get("/", pages::home);
    asset(path: &str): get("/assets/{*path}", ASSETS);
    live_client: get("/live.js", LiveClient);
    uploads: get("/uploads", LiveUploads);
    upload: post("/uploads", LiveUploads);
    // For `servy run` and `servy sql` on a deployed site. It is a 404 until ADMIN_TOKEN is set.
    console: post("/console", Console);
    auth: scope("/auth", servy::plugs::CacheControl::no_store(), {
        register_form: get("/register", auth::html::register_form);
        register: post("/register", submit(auth::html::register, auth::html::register_form));
        log_in_form: get("/log-in", auth::html::log_in_form);
        log_in: post("/log-in", submit(auth::html::log_in, auth::html::log_in_form));
        log_out: post("/log-out", auth::html::log_out);
        forgot_form: get("/forgot-password", auth::links::forgot_form);
        forgot: post("/forgot-password", submit(auth::links::forgot, auth::links::forgot_form));
        new_password_form: get("/new-password", auth::links::Link(Purpose::Reset));
        new_password: post("/new-password", submit(auth::links::set_password, auth::links::Link(Purpose::Reset)));
        confirm_form: get("/confirm", auth::links::Link(Purpose::Confirm));
        confirm: post("/confirm", submit(auth::links::confirm, auth::links::Link(Purpose::Confirm)));
        new_email_form: get("/new-email", auth::links::Link(Purpose::ChangeEmail));
        new_email: post("/new-email", submit(auth::links::change_email, auth::links::Link(Purpose::ChangeEmail)));
        own: scope("/", auth::require_login(), {
            settings: get("/settings", auth::settings::show);
            change_password: post("/settings", submit(auth::settings::change_password, auth::settings::show));
            send_confirmation: post("/settings/confirm", submit(auth::settings::send_confirmation, auth::settings::show));
            cancel_email_change: post("/settings/email/cancel", submit(auth::settings::cancel_email_change, auth::settings::show));
            revoke(id: &str): post("/settings/logins/{id}/revoke", submit(auth::settings::revoke, auth::settings::show));
            sensitive: scope("/settings", auth::proof::require_recent, {
                change_email: post("/email", submit(auth::settings::change_email, auth::settings::show));
                issue_token: post("/tokens", submit(auth::settings::issue_token, auth::settings::show));
                delete: post("/delete", submit(auth::settings::delete, auth::settings::show));
            });
        });
    });
    teams: scope("/teams", auth::require_login(), {
        index: get("/", teams::html::index);
        create: post("/", submit(teams::html::create, teams::html::index));
        accept(id: impl PathParam<u32>): post("/invitations/{id}/accept", submit(teams::html::accept, teams::html::index));
        decline(id: impl PathParam<u32>): post("/invitations/{id}/decline", submit(teams::html::decline, teams::html::index));
    });
    team(team_id: impl PathParam<u32>): scope("/teams/{team_id}", (auth::require_login(), teams::access::enter), {
        show: get("/", teams::html::show);
        leave: post("/leave", submit(teams::html::leave, teams::html::show));
        manage: scope("/", teams::access::require_owner, {
            preferences: get("/preferences", (auth::require_write, servy::plugs::CacheControl::no_store(), preferences::html::edit));
            save_preferences: post("/preferences", submit(preferences::html::update, preferences::html::edit));
            new_secrets: post("/preferences/secrets", submit(preferences::html::replace_secrets, preferences::html::edit));
            delete: post("/delete", submit(teams::html::delete, teams::html::show));
            invite: post("/invitations", submit(teams::html::invite, teams::html::show));
            withdraw(id: impl PathParam<u32>): post("/invitations/{id}/withdraw", submit(teams::html::withdraw, teams::html::show));
            set_role(user_id: &str): post("/members/{user_id}/role", submit(teams::html::set_role, teams::html::show));
            remove(user_id: &str): post("/members/{user_id}/remove", submit(teams::html::remove, teams::html::show));
        });
        tickets(id: impl PathParam<u32>): resources("/tickets", tickets::html, [
            index, new, create else new, edit, update else edit, delete else edit,
            show: LiveRoute::<tickets::live::TicketPage>::new(),
        ]);
        board: get("/board", LiveRoute::<board::Board>::new());
        export: get("/tickets.csv", tickets::export::csv);
        attachment(id: impl PathParam<u32>): get("/attachments/{id}", attachments::download);
        // servy gen: team routes
    });
    choose_locale: post("/locale", servy::locale::ChooseLocale);
    // servy gen: routes

    api: scope("/api", ErrorView::problem_json(), {
        openapi: get("/openapi.json", OpenApi::new("Desk", env!("CARGO_PKG_VERSION")));
        teams: get("/teams", typed(teams::api::index));
        // Its signature says who may post here, so it is outside the scope for members.
        inbox(team_id: u32): post("/inboxes/{team_id}", typed(webhooks::incoming::receive));
        team(team_id: u32): scope("/teams/{team_id}", teams::access::enter, {
            tickets(id: u32): resources("/tickets", tickets::api, [index, create, show, update, delete], typed);
            members: get("/members", typed(teams::api::members));
            comments(id: u32): get("/tickets/{id}/comments", typed(comments::api::index));
            comment(id: u32): post("/tickets/{id}/comments", typed(comments::api::create));
            // servy gen: team api
        });
        // servy gen: api
    });
}

pub fn app(settings: &Settings) -> Result<App> {
    let writes = settings
        .parse("RATE_LIMIT", "a whole number of writes a minute, or 0")?
        .unwrap_or(120);
    let endpoint = (
        (Layout::new(pages::layout), ErrorView::new(pages::error)),
        (RequestId::new(), TraceContext, Log),
        (
            SecureHeaders::new(),
            CrossOriginProtection::new(),
            RateLimit::per_minute(writes),
        ),
        (MethodOverride, Session::new()),
        servy::accounts::Authenticate::new(),
        auth::limit_tokens,
        // servy gen: plugs
        router(),
    );
    let app = App::new(endpoint).with_repo(MIGRATIONS);
    let app = app.task("seed", tasks::seed);
    let app = auth::with_mail(app, settings)?;
    let app = app.with_user_table("users");
    let app = app.with_translations(TRANSLATIONS);
    let app = app.with_time_zones(TIME_ZONES);
    let app = app.with_live_tables(&[
        "tickets",
        "tickets_search",
        "tags",
        "comments",
        "attachments",
    ]);
    let app = app.with_live_tables(&["members", "users"]);
    let app = app.job::<attachments::DeleteFiles>();
    let app = app.job::<reminders::Remind>();
    let app = app.job::<webhooks::outgoing::Announce>();
    // servy gen: parts
    // With strict SQL, what the edge would refuse of an actor fails in your tests too.
    Ok(app.with_strict_sql())
}

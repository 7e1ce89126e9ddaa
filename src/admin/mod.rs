//! The admins' pages, `/metrics` and `/backup`. They exist only where `ADMIN_TOKEN` is set.

mod csv;
mod moderation;
mod overview;
mod resets;

use crate::auth;
use crate::keepers::Administer;
use servy::accounts::Policy;
use servy::backup::{Export, Import};
use servy::dashboard::Dashboard;
use servy::forms::submit;
use servy::live::LiveRoute;
use servy::plugs::{BearerAuth, CacheControl, RateLimit};
use servy::{Conv, Error, Result, telemetry::Metrics};

servy::routes! {
    pub fn router(token: &str, guesses: RateLimit);
    pub mod paths;

    metrics: get("/metrics", (guesses, BearerAuth::new(token), Metrics));

    backup: scope("/backup", (guesses, BearerAuth::new(token)), {
        export: get("/", Export);
        import: post("/", Import);
    });

    admin: scope("/admin", (CacheControl::no_store(), auth::require_login(), require_admin), {
        dashboard: get("/", LiveRoute::<overview::Overview>::new());
        system: get("/system", Dashboard);
        revise_job: post("/system", Dashboard);
        pledges_csv: get("/pledges.csv", csv::pledges);
        reset_form: get("/reset-links", resets::form);
        reset: post("/reset-links", submit(resets::issue, resets::form));
        list(subject: moderation::Subject): get("/{subject}", moderation::list);
        confirm(subject: moderation::Subject, id: u64): get("/{subject}/{id}/hide", moderation::confirm);
        hide(subject: moderation::Subject, id: u64): post("/{subject}/{id}/hide", moderation::hide);
        restore(subject: moderation::Subject, id: u64): post("/{subject}/{id}/restore", moderation::restore);
    });
}

/// The contexts check again. This gives a keeper who lands here a way on.
async fn require_admin(conv: &mut Conv) -> Result<()> {
    let refusal = |_| {
        Error::forbidden(
            "This is for admins. If you have the admin token, enter it in your settings.",
        )
    };
    Administer(conv.host())
        .authorize(conv.user())
        .map_err(refusal)
}

//! A small help desk. The probe serves it in place of its own routes when the setting `TICKETS` is there.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod drafts;
mod effects;
mod forms;
mod rows;
mod users;

use serde_json::{Map, Value};
use servy::accounts::Authenticate;
use servy::backup::{Export, Import};
use servy::dashboard::Dashboard;
use servy::mail::Mailer;
use servy::plugs::ErrorView;
use servy::repo::Query;
use servy::session::Session;
use servy::{App, Conv, Result, Router, Settings};

/// The application. With `TICKETS=no-user-table` it is an earlier release, which keeps no row for its accounts.
pub fn app(settings: &Settings) -> Result<App> {
    let router = Router::new()
        .post("/sql", run_sql)
        .get("/backup", Export)
        .post("/backup", Import)
        .get("/dashboard", Dashboard)
        .merge(drafts::routes())
        .merge(effects::routes())
        .merge(forms::routes())
        .merge(rows::routes())
        .merge(users::routes());
    let errors = ErrorView::new(|conv, error| conv.text(error.to_string()));
    let app = App::new((errors, Session::new(), Authenticate::new(), router))
        .with_repo(MIGRATIONS)
        .with_mail(Mailer::new(settings)?)
        .job::<effects::Announce>()
        .actor::<drafts::Drafts>();
    Ok(match settings.get("TICKETS") {
        Some("no-user-table") => app,
        _ => app.with_user_table("users"),
    })
}

async fn run_sql(conv: &mut Conv) -> Result<()> {
    let sql: String = conv.read_json().await?;
    let rows: Vec<Map<String, Value>> = conv.host().repo().all(Query::new(&sql, ())).await?;
    conv.json(&rows)
}

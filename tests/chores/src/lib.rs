//! Languages, time zones, tasks, a cache and webhooks. The probe serves it in place of its own routes when the setting `CHORES` is there.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod den;
mod languages;
mod parts;

use serde::{Deserialize, Serialize};
use servy::accounts::{self, Authenticate, Credentials};
use servy::backup::{Export, Import};
use servy::changeset::FromParams;
use servy::console::Console;
use servy::host::{Level, LogValue};
use servy::jobs::{Job, Outcome, Run, State};
use servy::plugs::{ErrorView, Telemetry};
use servy::{App, Conv, Host, Result, Router, Settings, locale, sql, t};
use servy::{dashboard::Dashboard, session::Session, telemetry::Event};
use std::time::Duration;

/// Its time zones.
pub const ZONES: locale::TimeZones = TIME_ZONES;

/// The application.
pub fn app(settings: &Settings) -> Result<App> {
    let router = Router::new()
        .merge(languages::routes())
        .merge(parts::routes()?)
        .post("/console", Console)
        .get("/dashboard", Dashboard)
        .post("/dens/{key}", den::open)
        .post("/later", later)
        .post("/hurry", hurry)
        .post("/together/{text}", together)
        .get("/backup", Export)
        .post("/backup", Import)
        .get("/notes", notes);
    let app = App::new((
        ErrorView::problem_json(),
        Telemetry,
        Session::new(),
        Authenticate::new(),
        router,
    ))
    .with_repo(MIGRATIONS)
    .with_signing()
    .with_translations(TRANSLATIONS)
    .with_time_zones(TIME_ZONES)
    .attach(log_socket_events)
    .job::<Greet>()
    .task("add-note", add_note)
    .task("add-user", add_user)
    .task("fail", async |_, (): ()| panic!("out of honey"))
    .actor::<den::Den>();
    Ok(match settings.get("EACH_MINUTE") {
        Some(_) => app.schedule_in("* * * * *", "Australia/Eucla", Greet),
        None => app,
    })
}

fn log_socket_events(event: &Event) {
    if let Some(step) = event.metadata("step") {
        let outcome = event.metadata("outcome").unwrap_or_default();
        event.log(
            Level::Warn,
            format_args!("{} {step} {outcome}", event.name()),
        );
    }
}

#[derive(FromParams)]
struct Note {
    #[param(length = 1..=20)]
    text: String,
}

async fn add_note(host: Host, note: Note) -> Result<String> {
    host.repo()
        .execute(sql!("INSERT INTO notes {note}", note: Note))
        .await?;
    Ok("Added".to_owned())
}

async fn add_user(host: Host, credentials: Credentials) -> Result<String> {
    let account = accounts::create(&host, credentials).await?;
    Ok(account.id().to_owned())
}

async fn notes(conv: &mut Conv) -> Result<()> {
    let notes = conv
        .host()
        .repo()
        .all(sql!(String, "SELECT text FROM notes ORDER BY id"))
        .await?;
    conv.text(notes.join("; "))
}

async fn later(conv: &mut Conv) -> Result<()> {
    conv.carry_log_field("den", LogValue::Text("north"));
    let days: u64 = conv.query("days").unwrap_or_default().parse().unwrap_or(0);
    let due = conv.host().now() + Duration::from_secs(days * 86_400);
    conv.host().enqueue_at(Greet, due).await?;
    conv.text("Enqueued")
}

async fn together(conv: &mut Conv) -> Result<()> {
    let text: String = conv.param("text")?;
    let insert = sql!("INSERT INTO notes (text) VALUES (?)", text);
    conv.host()
        .repo()
        .transaction((insert, servy::jobs::enqueue(Greet)))
        .await?;
    conv.text("Stored")
}

async fn hurry(conv: &mut Conv) -> Result<()> {
    let jobs = conv.host().jobs();
    for job in jobs.list("default", State::Waiting, 0).await? {
        jobs.retry(job.id()).await?;
    }
    conv.text("Hurried")
}

#[derive(Serialize, Deserialize)]
struct Greet;

impl Job for Greet {
    const KIND: &str = "greet";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        run.host().log(Level::Warn, "Greeting");
        let text = t!("Hello, {name}!", name = locale::time_zone_name());
        run.host()
            .repo()
            .execute(sql!("INSERT INTO notes (text) VALUES (?)", text))
            .await?;
        Ok(Outcome::Done)
    }
}

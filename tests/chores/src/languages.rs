//! What depends on the visitor's language and zone.

use futures_util::stream;
use serde::{Deserialize, Serialize};
use servy::channel::{Channel, Channels, Socket};
use servy::html::View;
use servy::live::{Live, LiveRoute, LiveView};
use servy::locale::{self, ChooseLocale};
use servy::sse::Event;
use servy::{Conv, Result, Router, changeset::FromParams, params::Params, sql::Timestamp, t, view};
use std::time::Duration;

pub fn routes() -> Router {
    Router::new()
        .get("/hello/{name}", hello)
        .get("/bears/{count}", async |conv: &mut Conv| {
            conv.text(bears(conv.param("count")?))
        })
        .get("/plain", async |conv: &mut Conv| {
            conv.text("The same for all")
        })
        .post("/locale", ChooseLocale)
        .post("/visits", visit)
        .get("/moment", moment)
        .get("/events", async |conv: &mut Conv| {
            conv.send_events(stream::once(async { Ok(Event::new(bears(2))) }))
        })
        .get(
            "/socket",
            (language_of_query, Channels::new().channel::<Cave>("cave:*")),
        )
        .get("/herd", (language_of_query, LiveRoute::<Herd>::new()))
}

async fn language_of_query(conv: &mut Conv) -> Result<()> {
    let tag = conv.query("language").unwrap_or_default();
    conv.set_language(&tag);
    Ok(())
}

fn bears(count: u64) -> String {
    t!("{count} bear", "{count} bears", count = count)
}

#[view("hello.html")]
struct Hello {
    name: String,
}

async fn hello(conv: &mut Conv) -> Result<()> {
    // So that requests in other languages run meanwhile.
    conv.host().sleep(Duration::from_millis(20)).await;
    let name = conv.param("name")?;
    conv.text(Hello { name }.to_html()?)
}

#[derive(FromParams)]
struct Visit {
    #[param(length = 1..=3)]
    name: String,
    at: Timestamp,
}

async fn visit(conv: &mut Conv) -> Result<()> {
    let mut form = servy::Changeset::new(conv.params().await?);
    let visit = form.apply();
    if conv.query("codes").is_some() {
        let codes = ["at", "name"].map(|name| form.errors().details(name)[0].code().to_owned());
        return conv.text(codes.join(" "));
    }
    let Visit { name, at } = visit?;
    conv.text(format!(
        "{name} | {at} | {} | {}",
        locale::date_time(at),
        locale::number(1234567.891, 2)
    ))
}

#[derive(FromParams)]
struct Local {
    at: servy::jiff::civil::DateTime,
    zone: String,
}

async fn moment(conv: &mut Conv) -> Result<()> {
    let Local { at, zone } = servy::Changeset::new(conv.params().await?).apply()?;
    let moment = Timestamp::from(conv.host().local_time(at, &zone)?);
    conv.text(moment.to_string())
}

#[derive(Serialize, Deserialize)]
struct Herd(u64);

impl LiveView for Herd {
    async fn mount(_: &mut Live<'_>) -> Result<Self> {
        Ok(Self(1))
    }

    async fn handle_event(&mut self, _: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(bears(self.0))
    }
}

#[derive(Serialize, Deserialize)]
struct Cave;

impl Channel for Cave {
    async fn join(_: &mut Socket<'_>, _: serde_json::Value) -> Result<Self> {
        Err(servy::Error::forbidden(bears(2)))
    }
}

//! Teams with boards of cards. The probe serves it in place of its own routes when the setting `BOARDS` is there.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod cards;
mod views;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use servy::channel::Channels;
use servy::live::LiveRoute;
use servy::plugs::ErrorView;
use servy::repo::{Query, Repo};
use servy::{App, Conv, Error, Result, Router, Settings, sql};

/// The application.
pub fn app(_: &Settings) -> Result<App> {
    let of_a_team = cards::routes()
        .get("/board", LiveRoute::<views::Board>::new())
        .get("/misuse/{way}", LiveRoute::<views::Misuse>::new())
        .get("/socket", Channels::new().channel::<views::Chat>("chat:*"));
    let router = Router::new()
        .post("/sql/{kind}", run_sql)
        .put("/notes/{author}/{text}", keep_note)
        .get("/no-plug", cards::index)
        .post("/say/{text}", async |conv: &mut Conv| {
            let text: String = conv.param("text")?;
            conv.host().broadcast("chat:1", "said", &text).await?;
            conv.text("Said")
        })
        .scope("/teams/{team}/{name}", enter, of_a_team);
    let errors = ErrorView::new(|conv, error| match error.status().is_server_error() {
        true => conv.text(error.to_string()),
        false => conv.text(error.message().to_owned()),
    });
    Ok(App::new((errors, router))
        .with_repo(MIGRATIONS)
        .with_live_tables(&["cards", "colours", "lanes", "members"])
        .job::<cards::AddCard>())
}

#[derive(Serialize, Deserialize)]
struct Member(String);

impl Member {
    async fn check(&self, repo: &Repo<scopes::Team>) -> Result<()> {
        let select = sql!(
            u32,
            "SELECT 1 FROM members WHERE name = :name",
            name = self.0
        );
        let found = repo.optional(select).await?;
        let refusal = || Error::not_found("You are not in this team.");
        found.map(drop).ok_or_else(refusal)
    }
}

/// A name in the path stands for a login.
async fn enter(conv: &mut Conv) -> Result<()> {
    let team = scopes::Team::trusted(conv.param::<u32>("team")?);
    let member = Member(conv.param("name")?);
    member.check(&conv.host().repo().within(&team)).await?;
    conv.assign_with_sockets(member)?;
    conv.assign_with_sockets(team)
}

async fn run_sql(conv: &mut Conv) -> Result<()> {
    let sql: String = conv.read_json().await?;
    let query = match &*conv.param::<String>("kind")? {
        "across" => Query::across_scopes(&sql, ()),
        _ => Query::new(&sql, ()),
    };
    let rows: Vec<serde_json::Map<String, Value>> = conv.host().repo().all(query).await?;
    conv.json(&rows)
}

/// A scope whose id is text, and the form of `sql!` that has neither names nor a row.
async fn keep_note(conv: &mut Conv) -> Result<()> {
    let author = scopes::Author::trusted(conv.param::<String>("author")?);
    let text: String = conv.param("text")?;
    let repo = conv.host().repo().within(&author);
    let upsert = sql!(
        "INSERT INTO notes (topic, text) VALUES ('den', ?) ON CONFLICT DO UPDATE SET text = text || excluded.text",
        text
    );
    repo.execute(upsert).await?;
    let texts: Vec<String> = repo.all(sql!("SELECT text FROM notes")).await?;
    conv.text(format!("{}: {}", author.id(), texts.join(" ")))
}

//! Articles in the repo and in one actor, files, empty jobs, and live boards.

include!(concat!(env!("OUT_DIR"), "/baked.rs"));

mod boards;
mod jobs;

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::{App, Conv, Result, Router, Settings, sql, storage::Accept};

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

pub fn app(settings: &Settings) -> Result<App> {
    match settings.get("BOARDS") {
        Some("counted") => return Ok(boards::counting_reads(boards::app()).with_repo(MIGRATIONS)),
        Some(_) => return Ok(boards::app().with_repo(MIGRATIONS)),
        None => {}
    }
    let router = Router::new()
        .get("/repo/articles/{id}", read)
        .get("/repo/articles", list)
        .post("/repo/articles", insert)
        .get("/actor/articles/{id}", async |conv: &mut Conv| {
            let article = conv
                .host()
                .actor::<Library>("main")
                .call(Read(conv.param("id")?))
                .await?;
            conv.json(&article)
        })
        .get("/actor/articles", async |conv: &mut Conv| {
            let articles = conv.host().actor::<Library>("main").call(List).await?;
            conv.json(&articles)
        })
        .put("/file", async |conv: &mut Conv| {
            let file = conv
                .upload_body(Accept::anything().up_to_mb(2000))
                .await?
                .save("file")
                .await?;
            conv.json(&file.size())
        })
        .get("/file", async |conv: &mut Conv| {
            conv.send_file("file").await
        });
    Ok(jobs::add(App::new(router.merge(jobs::routes())))
        .with_repo(MIGRATIONS)
        .with_storage()
        .actor::<Library>())
}

#[derive(Serialize, Deserialize)]
struct Article {
    id: u64,
    title: String,
    body: String,
    likes: u64,
}

#[derive(Deserialize)]
struct Draft {
    title: String,
    body: String,
}

async fn read(conv: &mut Conv) -> Result<()> {
    let id: u64 = conv.param("id")?;
    let article: Article = conv
        .host()
        .repo()
        .one(sql!("SELECT * FROM articles WHERE id = ?", id))
        .await?;
    conv.json(&article)
}

/// No index serves it, so it stands for any slow query.
async fn list(conv: &mut Conv) -> Result<()> {
    let articles: Vec<Article> = conv
        .host()
        .repo()
        .all(sql!(
            "SELECT * FROM articles ORDER BY likes DESC, id LIMIT 20"
        ))
        .await?;
    conv.json(&articles)
}

async fn insert(conv: &mut Conv) -> Result<()> {
    let Draft { title, body } = conv.read_json().await?;
    let changes = conv
        .host()
        .repo()
        .execute(sql!(
            "INSERT INTO articles (title, body) VALUES (?, ?)",
            title,
            body
        ))
        .await?;
    conv.json(&changes)
}

struct Library;

#[derive(Serialize, Deserialize)]
struct Read(u64);

#[derive(Serialize, Deserialize)]
struct List;

servy::messages!(Library { read: Read => Article, list: List => Vec<Article> });

impl Actor for Library {
    const KIND: &str = "library";
    const MIGRATIONS: &[&str] = &[include_str!("../migrations/0001_articles.sql")];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Library {
    fn read(&mut self, cx: &mut Context, Read(id): Read) -> Result<Article> {
        cx.db().one("SELECT * FROM articles WHERE id = ?", (id,))
    }

    fn list(&mut self, cx: &mut Context, _: List) -> Result<Vec<Article>> {
        cx.db().all(
            "SELECT * FROM articles ORDER BY likes DESC, id LIMIT 20",
            (),
        )
    }
}

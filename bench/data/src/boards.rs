//! One board of cards twice: with a live query, and with a broadcast and a reload.

use crate::scopes::Board;
use serde::{Deserialize, Serialize};
use servy::live::{Live, LiveRoute, LiveView, Watched};
use servy::pubsub::Broadcast;
use servy::repo::Repo;
use servy::{App, Conv, Host, Result, Router, html::escape, sql};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const TOPIC: &str = "cards";

static READS: AtomicU64 = AtomicU64::new(0);

pub fn app() -> App {
    let router = Router::new()
        .get("/watched", LiveRoute::<WatchedBoard>::new())
        .post("/watched", async |conv: &mut Conv| {
            add_live(conv, 0).await?;
            conv.text("Added")
        })
        .get("/by-hand", LiveRoute::<ReloadedBoard>::new())
        .post("/by-hand", async |conv: &mut Conv| {
            add_plain(conv, 0).await?;
            conv.host().broadcast(TOPIC, "changed", &()).await?;
            conv.text("Added")
        })
        .post("/unwatched/{boards}", async |conv: &mut Conv| {
            add_live(conv, some_board(conv)?).await?;
            conv.text("Added")
        })
        .post("/plain/{boards}", async |conv: &mut Conv| {
            add_plain(conv, some_board(conv)?).await?;
            conv.text("Added")
        })
        .get("/reads", async |conv: &mut Conv| {
            conv.json(&READS.swap(0, Relaxed))
        });
    App::new(router).with_live_tables(&["cards"])
}

/// Counts the queries for a board. Each reads the same 20 rows.
pub fn counting_reads(app: App) -> App {
    app.attach(|event| {
        let is_read = event
            .metadata("sql")
            .is_some_and(|sql| sql.starts_with("SELECT id, title"));
        READS.fetch_add(u64::from(is_read), Relaxed);
    })
}

fn some_board(conv: &Conv) -> Result<u32> {
    let random = u32::from_le_bytes(conv.host().random());
    Ok(1 + random % conv.param::<u32>("boards")?.max(1))
}

fn board(host: &Host, id: u32) -> Repo<Board> {
    host.repo().within(&Board::trusted(id))
}

async fn add_live(conv: &Conv, id: u32) -> Result<u64> {
    let title: String = conv.read_json().await?;
    let insert = sql!("INSERT INTO cards (title) VALUES (:title)", title);
    board(conv.host(), id).execute(insert).await
}

async fn add_plain(conv: &Conv, id: u32) -> Result<u64> {
    let title: String = conv.read_json().await?;
    let insert = sql!("INSERT INTO plain_cards (title) VALUES (:title)", title);
    board(conv.host(), id).execute(insert).await
}

#[derive(Serialize, Deserialize, sql::Row)]
struct Card {
    id: u32,
    title: String,
}

fn list(cards: &[Card]) -> String {
    let item = |card: &Card| format!(r#"<li id="card-{}">{}</li>"#, card.id, escape(&card.title));
    cards.iter().map(item).collect()
}

#[derive(Serialize, Deserialize)]
struct WatchedBoard(Watched<Card>);

impl LiveView for WatchedBoard {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        let select = sql!(
            Card,
            "SELECT id, title FROM cards ORDER BY id DESC LIMIT 20"
        );
        let repo = board(live.host(), 0);
        live.watch(&repo, select).await.map(Self)
    }

    fn render(&self) -> Result<String> {
        Ok(list(self.0.items()))
    }
}

#[derive(Serialize, Deserialize)]
struct ReloadedBoard(Vec<Card>);

impl ReloadedBoard {
    async fn load(host: &Host) -> Result<Self> {
        let select = sql!(
            Card,
            "SELECT id, title FROM plain_cards ORDER BY id DESC LIMIT 20"
        );
        board(host, 0).all(select).await.map(Self)
    }
}

impl LiveView for ReloadedBoard {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.subscribe(TOPIC).await?;
        Self::load(live.host()).await
    }

    async fn handle_info(&mut self, live: &mut Live<'_>, _: &Broadcast) -> Result<()> {
        *self = Self::load(live.host()).await?;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(list(&self.0))
    }
}

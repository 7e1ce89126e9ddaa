//! A live board, and a channel, for as long as one is a member.

use crate::Member;
use crate::scopes::{Author, Team};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use servy::channel::{Channel, Socket};
use servy::live::{Live, LiveView, Watched};
use servy::params::Params;
use servy::{Result, across_scopes, html::escape, sql};

#[derive(sql::Row)]
struct Card {
    title: String,
    colour: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Board {
    member: Member,
    cards: Watched<Card>,
    /// Each lane's name, and the count that a trigger keeps.
    lanes: Watched<(String, u32)>,
    /// So that a removal ends the page at once.
    members: Watched<u32>,
}

impl LiveView for Board {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        let repo = live.scoped_repo::<Team>()?;
        let lanes = sql!((String, u32), "SELECT name, cards FROM lanes ORDER BY id");
        Ok(Self {
            member: live.assigned()?,
            cards: Watched::default(),
            lanes: live.watch(&repo, lanes).await?,
            members: live
                .watch(&repo, sql!(u32, "SELECT count(*) FROM members"))
                .await?,
        })
    }

    async fn check_access(&self, live: &Live<'_>) -> Result<()> {
        assert_eq!(live.param::<String>("name")?, self.member.0);
        self.member.check(&live.scoped_repo()?).await
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let repo = live.scoped_repo::<Team>()?;
        let cards = sql!(Card, "SELECT * FROM board").with_per_page(5);
        self.cards = live.watch_page(&repo, cards, "id DESC", &params).await?;
        Ok(())
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        if event == "forget" {
            self.cards = Watched::default();
            return Ok(());
        }
        let title = params.text("title").unwrap_or_default();
        let insert = sql!("INSERT INTO cards (title) VALUES (:title)", title);
        live.scoped_repo::<Team>()?.execute(insert).await.map(drop)
    }

    fn render(&self) -> Result<String> {
        let lanes = self.lanes.items().iter();
        let lanes = Vec::from_iter(lanes.map(|(name, count)| format!("{name}:{count}")));
        let describe = |card: &Card| {
            format!(
                "{}:{}",
                card.title,
                card.colour.as_deref().unwrap_or("none")
            )
        };
        let cards = Vec::from_iter(self.cards.items().iter().map(describe));
        Ok(format!(
            r#"<form data-submit="add" data-click="forget" action="{}">{} | {}</form>"#,
            escape(self.cards.next().unwrap_or_default()),
            escape(&lanes.join(" ")),
            escape(&cards.join(" ")),
        ))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Misuse;

impl LiveView for Misuse {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        let repo = live.scoped_repo::<Team>()?;
        match &*live.param::<String>("way")? {
            "across" => {
                live.watch(&repo, across_scopes!(u32, "SELECT id FROM cards"))
                    .await?
            }
            "write" => {
                live.watch(&repo, sql!(u32, "DELETE FROM cards RETURNING id"))
                    .await?
            }
            "unassigned" => return live.scoped_repo::<Author>().map(|_| Self),
            _ => {
                let repo = live.host().repo().within(&Author::trusted("ann"));
                live.watch(&repo, sql!(u32, "SELECT count(*) FROM notes"))
                    .await?
            }
        };
        Ok(Self)
    }

    fn render(&self) -> Result<String> {
        Ok(String::new())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Chat(Member);

impl Channel for Chat {
    async fn join(socket: &mut Socket<'_>, _: Value) -> Result<Self> {
        socket.reply(&socket.param::<u32>("team")?)?;
        Ok(Self(socket.assigned()?))
    }

    async fn check_access(&self, socket: &Socket<'_>) -> Result<()> {
        self.0.check(&socket.scoped_repo()?).await
    }

    async fn handle_in(&mut self, socket: &mut Socket<'_>, _: &str, payload: Value) -> Result<()> {
        socket.broadcast("said", &payload).await
    }
}

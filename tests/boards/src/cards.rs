//! A team's cards as JSON. No query here says whose they are.

use crate::scopes::Team;
use serde::{Deserialize, Serialize};
use servy::changeset::FromParams;
use servy::jobs::{self, Job, Outcome, Run};
use servy::sql::{List, Search};
use servy::{Changeset, Conv, Error, Result, Router, across_scopes, sql};

pub fn routes() -> Router {
    Router::new()
        .get("/cards", index)
        .post("/cards", create)
        .patch("/cards/{id}", update)
        .delete("/cards", delete)
        .get("/search/{words}", search)
        .post("/lanes/{lane}", add_lane)
        .delete("/lanes", async |conv: &mut Conv| {
            let repo = conv.scoped_repo::<Team>()?;
            repo.execute(sql!("DELETE FROM lanes")).await?;
            conv.text("Deleted")
        })
        .delete("/members/{other}", remove_member)
        .get("/teams", async |conv: &mut Conv| {
            let name: String = conv.param("name")?;
            let select =
                across_scopes!(u32, "SELECT team_id FROM members WHERE name = :name", name);
            conv.json(&conv.host().repo().all(select).await?)
        })
}

#[derive(FromParams)]
#[param(partial = Changes)]
struct NewCard {
    title: String,
    lane_id: Option<u32>,
    parent_id: Option<u32>,
}

#[derive(Serialize, sql::Row)]
struct Card {
    id: u32,
    title: String,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let select = sql!(Card, "SELECT * FROM board");
    let repo = conv.scoped_repo::<Team>()?;
    let page = repo.paginate_by(select, "id DESC", conv).await?;
    conv.json(&page)
}

async fn create(conv: &mut Conv) -> Result<()> {
    let new: NewCard = Changeset::new(conv.params().await?).apply()?;
    let insert = sql!(u32, "INSERT INTO cards {new} RETURNING id", new: NewCard);
    let id = conv.scoped_repo::<Team>()?.one(insert).await?;
    conv.json(&id)
}

async fn update(conv: &mut Conv) -> Result<()> {
    let id: u32 = conv.param("id")?;
    let changes: Changes = Changeset::new(conv.params().await?).apply()?;
    let update =
        sql!(Card, "UPDATE cards SET {changes} WHERE id = :id RETURNING *", changes: Changes, id);
    let card = conv.scoped_repo::<Team>()?.optional(update).await?;
    conv.json(&card.ok_or_else(|| Error::not_found("There is no such card."))?)
}

async fn delete(conv: &mut Conv) -> Result<()> {
    let ids: Vec<u32> = conv.read_json().await?;
    let delete = sql!(
        u32,
        "DELETE FROM cards WHERE id IN (:ids) RETURNING id",
        ids = List(&ids)
    );
    conv.json(&conv.scoped_repo::<Team>()?.all(delete).await?)
}

async fn search(conv: &mut Conv) -> Result<()> {
    let select = sql!(
        String,
        r#"SELECT highlight(search, 0, '[', ']') AS "found: TEXT NOT NULL" FROM search WHERE search MATCH :words ORDER BY rank"#,
        words = Search::new(&conv.param::<String>("words")?)
    );
    conv.json(&conv.scoped_repo::<Team>()?.all(select).await?)
}

/// A lane with a card, and a second card from a job.
async fn add_lane(conv: &mut Conv) -> Result<()> {
    let name: String = conv.param("lane")?;
    let team = conv
        .assigned::<Team>()
        .ok_or_else(|| Error::internal("no team"))?;
    let (lane, lane_id) = sql!("INSERT INTO lanes (name) VALUES (:name)", name).with_id();
    let card = sql!(
        "INSERT INTO cards (title, lane_id) VALUES (:name, :lane_id)",
        name,
        lane_id
    );
    let count = sql!(u32, "SELECT count(*) FROM lanes");
    let job = jobs::enqueue(AddCard {
        team: team.clone(),
        title: format!("{name} later"),
    });
    let repo = conv.host().repo().within(team);
    let (_, _, lanes, ()) = repo.transaction((lane, card, count, job)).await?;
    conv.json(&lanes)
}

async fn remove_member(conv: &mut Conv) -> Result<()> {
    let other: String = conv.param("other")?;
    let delete = sql!("DELETE FROM members WHERE name = :other", other);
    conv.scoped_repo::<Team>()?.execute(delete).await?;
    conv.text("Removed")
}

#[derive(Serialize, Deserialize)]
pub struct AddCard {
    team: Team,
    title: String,
}

impl Job for AddCard {
    const KIND: &str = "add-card";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let insert = sql!("INSERT INTO cards (title) VALUES (:title)", ..self);
        run.host().repo().within(&self.team).execute(insert).await?;
        Ok(Outcome::Done)
    }
}

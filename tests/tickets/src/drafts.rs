//! An actor whose SQL is checked.

use crate::rows::{Changes, Fields};
use servy::actor::{Actor, Context};
use servy::{Changeset, Conv, Result, Router};

servy::actor_schema! {
    const MIGRATIONS = [
        "CREATE TABLE draft (title TEXT NOT NULL, status TEXT NOT NULL, notes TEXT, reference TEXT, hours REAL);
        INSERT INTO draft (title, status) VALUES ('Untitled', 'open')",
        "ALTER TABLE draft ADD is_urgent INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE draft ADD parent_id INTEGER;
        ALTER TABLE draft ADD team_id INTEGER",
    ];
    macro draft_sql;
}

pub struct Drafts;

servy::messages!(Drafts { revise: Changes => String });

impl Actor for Drafts {
    const KIND: &str = "drafts";
    const MIGRATIONS: &[&str] = MIGRATIONS;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Drafts {
    fn revise(&mut self, cx: &mut Context, changes: Changes) -> Result<String> {
        draft_sql!("UPDATE draft SET {changes}", changes: Changes).execute(cx.db())?;
        let draft = draft_sql!(Fields, "SELECT * FROM draft").one(cx.db())?;
        Ok(format!("{} is {}", draft.title, draft.status.label()))
    }
}

pub fn routes() -> Router {
    Router::new().post("/draft", async |conv: &mut Conv| {
        let changes: Changes = Changeset::new(conv.params().await?).apply()?;
        match conv.host().actor::<Drafts>("main").call(changes).await {
            Ok(draft) => conv.text(draft),
            Err(error) => conv.json(&crate::forms::codes_of(error.fields())),
        }
    })
}

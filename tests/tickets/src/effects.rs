//! Transactions with typed steps, ids and effects.

use serde::{Deserialize, Serialize};
use servy::jobs::{self, Job, Outcome, Run, State};
use servy::mail::{self, Mail};
use servy::sql::RowId;
use servy::{Conv, Error, Result, Router, sql};

pub fn routes() -> Router {
    Router::new()
        .post("/open/{title}", open)
        .post("/misuse/{way}", misuse)
        .get("/mails", async |conv: &mut Conv| {
            let counts = conv.host().jobs().counts("mail").await?;
            conv.json(
                &[State::Waiting, State::Running, State::Failed, State::Done]
                    .map(|state| counts.of(state)),
            )
        })
}

#[derive(Serialize, Deserialize)]
pub struct Announce {
    ticket_id: RowId,
    title: String,
}

impl Job for Announce {
    const KIND: &str = "announce";

    fn unique_key(&self) -> Option<String> {
        (self.title == "keyed").then(|| format!("{:?}", self.ticket_id.get()))
    }

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let insert = sql!(
            "INSERT OR IGNORE INTO announcements VALUES (:job, :ticket_id, :title)",
            job = run.id().to_string(),
            ..self
        );
        run.host().repo().execute(insert).await?;
        Ok(Outcome::Done)
    }
}

/// `?ref=` may be taken, `?after=` names a ticket that must exist, and `?mail=` is told.
async fn open(conv: &mut Conv) -> Result<()> {
    let title: String = conv.param("title")?;
    let (insert, ticket_id) = sql!(
        u32,
        "INSERT INTO tickets (title, status, is_urgent, reference) VALUES (:title, 'open', 0, :reference) RETURNING id",
        title,
        reference = conv.query("ref"),
    )
    .with_id();
    let event = |what| {
        sql!(
            "INSERT INTO events VALUES (:ticket_id, :what)",
            ticket_id,
            what
        )
    };
    let events = vec![event("opened"), event("assigned")];
    let listed = sql!(
        String,
        "SELECT what FROM events WHERE ticket_id = :ticket_id ORDER BY rowid",
        ticket_id
    );
    let earlier = conv.query("after").map(|title| {
        sql!(u32, "SELECT id FROM tickets WHERE title = :title", title)
            .or_abort(Error::conflict("There is no such ticket."))
    });
    let announce = jobs::enqueue(Announce {
        ticket_id: ticket_id.clone(),
        title: title.clone(),
    });
    let notify = conv
        .query("mail")
        .map(|to| mail::deliver(Mail::to(&*to).subject(title).text("It is open.")));
    let steps = (insert, events, listed.all(), announce, notify, earlier);
    let (id, changes, events, (), _, earlier) = conv.host().repo().transaction(steps).await?;
    conv.json(&(id, changes, events, earlier))
}

async fn misuse(conv: &mut Conv) -> Result<()> {
    let repo = conv.host().repo();
    let way: String = conv.param("way")?;
    let (insert, id) = match &*way {
        "no-rowid" => sql!("INSERT INTO users (id) VALUES ('someone')"),
        "no-row" => sql!("INSERT INTO tickets (title, status, is_urgent) SELECT 'None', 'open', 0 WHERE 0"),
        "upsert" => sql!("INSERT INTO tickets (title, status, is_urgent) VALUES ('Any', 'open', 0) ON CONFLICT DO UPDATE SET hours = 1"),
        _ => sql!("INSERT INTO tickets (title, status, is_urgent) VALUES ('Misused', 'open', 0)"),
    }
    .with_id();
    let event = sql!("INSERT INTO events VALUES (:id, 'misused')", id);
    let job = Announce {
        ticket_id: id,
        title: way.clone(),
    };
    match &*way {
        "too-early" => _ = repo.transaction((event, insert)).await?,
        "alone" => _ = repo.execute(event).await?,
        "job-too-early" => _ = repo.transaction((jobs::enqueue(job), insert)).await?,
        "missing-row" => {
            _ = repo
                .transaction((insert, sql!(u32, "SELECT id FROM tickets WHERE 0")))
                .await?
        }
        _ => {
            _ = repo
                .transaction((insert, event, jobs::enqueue(job)))
                .await?
        }
    }
    conv.text("It is stored.")
}

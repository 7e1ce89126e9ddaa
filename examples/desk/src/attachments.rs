//! The files of a ticket. Storage has no scopes, so a file is reached only through its row, which has one.

use crate::scopes;
use serde::{Deserialize, Serialize};
use servy::jobs::{self, Job, Outcome, Run};
use servy::repo::{Effect, Query, Repo, Step};
use servy::storage::{Accept, Uploaded};
use servy::{Conv, Error, Result, sql, t};
use std::time::Duration;

pub const ACCEPT: Accept = Accept::anything().up_to_mb(20).up_to_files(5);

const MAX_PER_TICKET: u32 = 100;

#[derive(sql::Row)]
pub struct Attachment {
    pub id: u32,
    pub name: String,
    pub bytes: u64,
}

pub fn select(ticket_id: u32) -> Query<Attachment, scopes::Team> {
    sql!(
        Attachment,
        "SELECT id, name, bytes FROM attachments WHERE ticket_id = :ticket_id ORDER BY id",
        ticket_id
    )
}

/// Saves the files, and gives the steps that add their rows. If those steps are not applied, the files go with their ticket or team.
pub async fn store(
    repo: &Repo<scopes::Team>,
    ticket_id: u32,
    files: Vec<Uploaded>,
) -> Result<impl Step<scopes::Team> + use<>> {
    let mut inserts = Vec::new();
    for file in files {
        let name = file.name().unwrap_or("file").to_owned();
        let random = u128::from_be_bytes(repo.host().random());
        let key = format!("{}{random:032x}", prefix_of_ticket(repo.scope(), ticket_id));
        let bytes = file.save(&key).await?.size();
        let insert = sql!(
            "INSERT INTO attachments (ticket_id, name, bytes, storage_key) SELECT :ticket_id, :name, :bytes, :key
            WHERE (SELECT count(*) FROM attachments WHERE ticket_id = :ticket_id) < :most",
            ticket_id,
            name,
            bytes,
            key,
            most = MAX_PER_TICKET
        );
        inserts.push(insert.or_abort(Error::conflict(t!(
            "A ticket takes at most {most} files.",
            most = MAX_PER_TICKET
        ))));
    }
    Ok(inserts)
}

pub async fn download(conv: &mut Conv) -> Result<()> {
    let key = key_of(&conv.scoped_repo()?, conv.param("id")?).await?;
    conv.send_file(&key).await
}

pub async fn delete(repo: &Repo<scopes::Team>, id: u32) -> Result<()> {
    let prefix = key_of(repo, id).await?;
    let steps = (
        sql!("DELETE FROM attachments WHERE id = :id", id),
        jobs::enqueue(DeleteFiles { prefix }),
    );
    repo.transaction(steps).await.map(drop)
}

/// A step for the transaction that deletes the ticket.
pub fn delete_of_ticket(team: &scopes::Team, ticket_id: u32) -> Effect {
    jobs::enqueue(DeleteFiles {
        prefix: prefix_of_ticket(team, ticket_id),
    })
}

/// A step for the transaction that deletes the team.
pub fn delete_all(team: &scopes::Team) -> Effect {
    jobs::enqueue(DeleteFiles::of_team(team))
}

async fn key_of(repo: &Repo<scopes::Team>, id: u32) -> Result<String> {
    let select = sql!(
        String,
        "SELECT storage_key FROM attachments WHERE id = :id",
        id
    );
    repo.optional(select)
        .await?
        .ok_or_else(|| Error::not_found(t!("There is no such file.")))
}

fn prefix_of_ticket(team: &scopes::Team, ticket_id: u32) -> String {
    format!("teams/{}/tickets/{ticket_id}/", team.id())
}

#[derive(Serialize, Deserialize)]
pub struct DeleteFiles {
    prefix: String,
}

impl DeleteFiles {
    pub fn of_team(team: &scopes::Team) -> Self {
        Self {
            prefix: format!("teams/{}/", team.id()),
        }
    }
}

impl Job for DeleteFiles {
    const KIND: &str = "delete-files";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        // Few enough for the calls that one run may make at the edge.
        const AT_ONCE: usize = 200;
        let storage = run.host().storage();
        let files = storage.list(&self.prefix, None).await?;
        for file in files.iter().take(AT_ONCE) {
            storage.delete(file.key()).await?;
        }
        Ok(if files.len() > AT_ONCE {
            Outcome::Snooze(Duration::from_secs(1))
        } else {
            Outcome::Done
        })
    }
}

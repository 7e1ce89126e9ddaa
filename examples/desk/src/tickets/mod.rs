//! Tickets: their rules and their queries. Each belongs to a team, and the repo has only that team's rows.

pub mod api;
pub mod export;
mod filter;
pub mod html;
pub mod live;
mod tags;

pub use filter::{Card, Filter};
pub use tags::Tags;

use crate::webhooks::outgoing;
use crate::{attachments, scopes};
use schemars::JsonSchema;
use serde::Serialize;
use servy::changeset::{Choice, FromParams};
use servy::repo::{Query, Repo, Step};
use servy::sql::{Json, Timestamp};
use servy::{Error, Result, sql, t};

#[derive(Serialize, JsonSchema, sql::Row)]
pub struct Ticket {
    pub id: u32,
    pub title: String,
    pub description: Option<String>,
    pub status: Status,
    pub assignee_id: Option<String>,
    pub tags: Json<Vec<String>>,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Choice)]
pub enum Status {
    Open,
    /// It waits for someone outside the team.
    Pending,
    Closed,
}

/// What people can set. `Changes` has the same fields, each of which may be left as it is.
#[derive(FromParams)]
#[param(partial = Changes)]
pub struct NewTicket {
    #[param(length = 1..=200, single_line, folded = "title_folded")]
    pub title: String,
    #[param(length = 1..=5000)]
    pub description: Option<String>,
    #[param(default = Status::Open)]
    pub status: Status,
    /// The id of a member of the team.
    pub assignee_id: Option<String>,
    #[param(no_column)]
    pub tags: Option<Tags>,
}

impl From<Ticket> for NewTicket {
    fn from(ticket: Ticket) -> Self {
        Self {
            title: ticket.title,
            description: ticket.description,
            status: ticket.status,
            assignee_id: ticket.assignee_id,
            tags: Some(Tags(ticket.tags.0)),
        }
    }
}

pub fn select(id: u32) -> Query<Ticket, scopes::Team> {
    sql!(Ticket, "SELECT * FROM tagged_tickets WHERE id = :id", id)
}

pub async fn find(repo: &Repo<scopes::Team>, id: u32) -> Result<Ticket> {
    repo.optional(select(id)).await?.ok_or_else(not_found)
}

/// The team's webhook is sent if, and only if, this transaction commits. A repeated `event_id` is an error on that field.
pub async fn create(
    repo: &Repo<scopes::Team>,
    new: NewTicket,
    event_id: Option<&str>,
) -> Result<Ticket> {
    let insert = sql!("INSERT INTO tickets (event_id, {new}) VALUES (:event_id, {new})", new: NewTicket, event_id);
    let (insert, id) = insert.with_id();
    let tag = new.tags.as_ref().map(|tags| tags.insert(id.clone()));
    let announce = outgoing::announce(repo, id.clone(), &new).await?;
    let select = sql!(Ticket, "SELECT * FROM tagged_tickets WHERE id = :id", id);
    let (.., ticket) = repo.transaction((insert, tag, announce, select)).await?;
    Ok(ticket)
}

pub async fn update(repo: &Repo<scopes::Team>, id: u32, changes: Changes) -> Result<Ticket> {
    let is_untouched = match changes.tags {
        Some(_) => Some(check_tags(repo, id, &changes).await?),
        None => None,
    };
    let update = sql!("UPDATE tickets SET {changes} WHERE id = :id", changes: Changes, id);
    let retag = changes.tags.map(|tags| {
        let untag = sql!("DELETE FROM tags WHERE ticket_id = :id", id);
        (untag, tags.map(|tags| tags.insert(id.into())))
    });
    let update = update.or_abort(not_found());
    let steps = (update, is_untouched, retag, select(id));
    let (.., ticket) = repo.transaction(steps).await?;
    Ok(ticket)
}

/// `{changes}` notices someone else's edit of a column, and the tags are no column. This refuses such an edit of them, and gives the
/// step that refuses one that comes between this check and the transaction.
async fn check_tags(
    repo: &Repo<scopes::Team>,
    id: u32,
    changes: &Changes,
) -> Result<impl Step<scopes::Team> + use<>> {
    let stored = find(repo, id).await?;
    let is_untouched = sql!(
        "SELECT json(tags) = json(:seen) FROM tagged_tickets WHERE id = :id",
        seen = stored.tags,
        id
    );
    let of_tags = Changes {
        tags: changes.tags.clone(),
        originals: changes.originals.clone(),
        ..Changes::default()
    };
    of_tags.apply_to(&mut NewTicket::from(stored))?;
    let refusal = t!("Someone else is changing this ticket's tags. Try again.");
    Ok(is_untouched.or_abort(Error::invalid_field("base", refusal)))
}

pub async fn delete(repo: &Repo<scopes::Team>, id: u32) -> Result<()> {
    let delete = sql!("DELETE FROM tickets WHERE id = :id", id).or_abort(not_found());
    let steps = (delete, attachments::delete_of_ticket(repo.scope(), id));
    repo.transaction(steps).await.map(drop)
}

pub fn not_found() -> Error {
    Error::not_found(t!("There is no such ticket. It may have been deleted."))
}

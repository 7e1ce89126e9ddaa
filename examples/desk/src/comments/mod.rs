//! What the team's members write on a ticket.

pub mod api;

use crate::{attachments, scopes, tickets};
use schemars::JsonSchema;
use serde::Serialize;
use servy::accounts::User;
use servy::changeset::FromParams;
use servy::repo::{Query, Repo};
use servy::sql::Timestamp;
use servy::storage::Uploaded;
use servy::{Result, sql};

pub const ORDER: &str = "id DESC";

#[derive(Serialize, JsonSchema, sql::Row)]
pub struct Comment {
    pub id: u32,
    pub author: String,
    pub text: String,
    pub created_at: Timestamp,
}

#[derive(FromParams)]
pub struct NewComment {
    #[param(length = 1..=4000)]
    pub text: String,
}

pub fn select(ticket_id: u32) -> Query<Comment, scopes::Team> {
    sql!(
        Comment,
        "SELECT * FROM comments WHERE ticket_id = :ticket_id",
        ticket_id
    )
}

pub async fn create(
    repo: &Repo<scopes::Team>,
    ticket_id: u32,
    author: &User,
    new: NewComment,
    files: Vec<Uploaded>,
) -> Result<Comment> {
    let has_ticket = sql!(
        "SELECT count(*) FROM tickets WHERE id = :ticket_id",
        ticket_id
    );
    let insert = sql!(
        Comment,
        "INSERT INTO comments (ticket_id, author, {new}) VALUES (:ticket_id, :author, {new}) RETURNING *",
        new: NewComment,
        ticket_id,
        author = author.email()
    );
    let attach = attachments::store(repo, ticket_id, files).await?;
    let (.., comment) = repo
        .transaction((has_ticket.or_abort(tickets::not_found()), attach, insert))
        .await?;
    Ok(comment)
}

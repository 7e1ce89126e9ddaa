//! Comments on an article.

use crate::articles::find;
use crate::errors::{forbidden, not_found};
use crate::profiles::{Profile, viewer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::api::{Body, Created, Enveloped, Json, NoContent, Path};
use servy::changeset::{Changeset, FromParams};
use servy::{Conv, Result, accounts::User, sql};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Comment {
    id: u32,
    created_at: sql::Timestamp,
    updated_at: sql::Timestamp,
    body: String,
    author: sql::Json<Profile>,
}

#[derive(Serialize, JsonSchema)]
pub struct Comments(Vec<Comment>);

pub struct NewComment {
    body: String,
}

impl FromParams for NewComment {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let body = form
            .within("comment")
            .untrimmed("body")
            .length(1..=5000)
            .required()?;
        Some(Self { body })
    }
}

/// This many of the longest comments still fit in one result.
const COMMENTS_PER_QUERY: usize = 250;

pub async fn index(conv: &mut Conv) -> Result<Json<Enveloped<Comments>>> {
    let article = find(conv).await?;
    let mut comments = Vec::<Comment>::new();
    loop {
        let last_id = comments.last().map_or(0, |comment| comment.id);
        let select = sql!(file "src/queries/comments.sql", viewer(conv), article.id, last_id, COMMENTS_PER_QUERY);
        let more = conv.host().repo().all(select).await?;
        let is_last = more.len() < COMMENTS_PER_QUERY;
        comments.extend(more);
        if is_last {
            return Ok(Json(Enveloped(Comments(comments))));
        }
    }
}

pub async fn create(
    conv: &mut Conv,
    user: User,
    Body(new): Body<NewComment>,
) -> Result<Created<Enveloped<Comment>>> {
    let article = find(conv).await?;
    let now = conv.host().unix_millis();
    let insert = sql!(
        "INSERT INTO comments VALUES (NULL, ?, ?, ?, ?)",
        article.id,
        user.id(),
        now,
        new.body
    );
    let select = sql!(
        "SELECT * FROM seen_comments WHERE viewer = ? AND id = last_insert_rowid()",
        user.id()
    );
    let outcomes = conv.host().repo().transaction([insert, select]).await?;
    Ok(Created(Enveloped(outcomes.one(1)?)))
}

pub async fn delete(conv: &mut Conv, user: User, Path(id): Path<u32>) -> Result<NoContent> {
    let article = find(conv).await?;
    let exists = sql!(
        "SELECT 1 FROM comments WHERE id = ? AND article_id = ?",
        id,
        article.id
    );
    let delete = sql!(
        "DELETE FROM comments WHERE id = ? AND author_id = ?",
        id,
        user.id()
    );
    let steps = [
        exists.or_abort(not_found("comment")),
        delete.or_abort(forbidden("comment")),
    ];
    conv.host().repo().transaction(steps).await?;
    Ok(NoContent)
}

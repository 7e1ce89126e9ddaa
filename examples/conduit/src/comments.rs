//! Comments on an article.

use crate::articles::find;
use crate::errors::{forbidden, not_found};
use crate::profiles::{Profile, viewer};
use schemars::JsonSchema;
use serde::Serialize;
use servy::api::{Body, Created, Enveloped, Json, NoContent, Path};
use servy::changeset::FromParams;
use servy::{Conv, Result, accounts::User, sql};

#[derive(Serialize, JsonSchema, sql::Row)]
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

#[derive(FromParams)]
#[param(within = "comment")]
pub struct NewComment {
    #[param(untrimmed, length = 1..=5000)]
    body: String,
}

/// This many of the longest comments still fit in one result.
const COMMENTS_PER_QUERY: usize = 250;

pub async fn index(conv: &mut Conv) -> Result<Json<Enveloped<Comments>>> {
    let article = find(conv).await?;
    let mut comments = Vec::<Comment>::new();
    loop {
        let first = comments.last().map_or(0, |comment| comment.id + 1);
        let select = sql!(Comment, file "src/queries/comments.sql",
            viewer = viewer(conv), article_id = article.id, first, limit = COMMENTS_PER_QUERY);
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
    let (insert, id) = sql!(
        "INSERT INTO comments (article_id, author_id, created_at, {new})
        VALUES (:article_id, :author_id, :now, {new})",
        new: NewComment,
        article_id = article.id,
        author_id = user.id(),
        now = conv.host().unix_millis(),
    )
    .with_id();
    let select = sql!(Comment, file "src/queries/comments.sql",
        viewer = user.id(), article_id = article.id, first = id, limit = 1);
    let (_, comment) = conv.host().repo().transaction((insert, select)).await?;
    Ok(Created(Enveloped(comment)))
}

pub async fn delete(conv: &mut Conv, user: User, Path(id): Path<u32>) -> Result<NoContent> {
    let article = find(conv).await?;
    let exists = sql!(
        "SELECT 1 FROM comments WHERE id = :id AND article_id = :article_id",
        id,
        article_id = article.id
    );
    let delete = sql!(
        "DELETE FROM comments WHERE id = :id AND author_id = :author_id",
        id,
        author_id = user.id()
    );
    let steps = (
        exists.or_abort(not_found("comment")),
        delete.or_abort(forbidden("comment")),
    );
    conv.host().repo().transaction(steps).await?;
    Ok(NoContent)
}

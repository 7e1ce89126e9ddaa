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

pub struct Text(String);

impl FromParams for Text {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        form.within("comment").untrimmed("body").length(1..=5000).required().map(Self)
    }
}

pub async fn index(conv: &mut Conv) -> Result<Json<Enveloped<Comments>>> {
    let ((article, ..), mut all) = (find(conv).await?, Vec::<Comment>::new());
    loop {
        let last = all.last().map_or(0, |comment| comment.id);
        let select = sql!(file "src/queries/comments.sql", viewer(conv), article, last);
        let more = conv.host().repo().all(select).await?;
        let is_last = more.len() < 250;
        all.extend(more);
        if is_last {
            return Ok(Json(Enveloped(Comments(all))));
        }
    }
}

pub async fn create(conv: &mut Conv, user: User, text: Body<Text>) -> Result<Created<Enveloped<Comment>>> {
    let (Body(Text(body)), (article, ..), now) = (text, find(conv).await?, conv.host().unix_millis());
    let insert = sql!("INSERT INTO comments VALUES (NULL, ?, ?, ?, ?)", article, user.id(), now, body);
    let select = sql!("SELECT * FROM seen_comments WHERE viewer = ? AND id = last_insert_rowid()", user.id());
    Ok(Created(Enveloped(conv.host().repo().transaction([insert, select]).await?.one(1)?)))
}

pub async fn delete(conv: &mut Conv, user: User, Path(id): Path<u32>) -> Result<NoContent> {
    let (article, ..) = find(conv).await?;
    let exists = sql!("SELECT 1 FROM comments WHERE id = ? AND article_id = ?", id, article);
    let delete = sql!("DELETE FROM comments WHERE id = ? AND author_id = ?", id, user.id());
    let steps = [exists.or_abort(not_found("comment")), delete.or_abort(forbidden("comment"))];
    conv.host().repo().transaction(steps).await.map(|_| NoContent)
}

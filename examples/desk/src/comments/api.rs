//! A ticket's comments as JSON.

use super::{Comment, NewComment};
use crate::tickets;
use servy::accounts::User;
use servy::api::{Body, Created, Json, Path};
use servy::repo::{Cursor, Page};
use servy::{Conv, Result};

pub async fn index(
    conv: &mut Conv,
    _: User,
    Path(ticket_id): Path<u32>,
    _: Cursor,
) -> Result<Json<Page<Comment>>> {
    let repo = conv.scoped_repo()?;
    tickets::find(&repo, ticket_id).await?;
    repo.paginate_by(super::select(ticket_id), super::ORDER, conv)
        .await
        .map(Json)
}

pub async fn create(
    conv: &mut Conv,
    user: User,
    Path(ticket_id): Path<u32>,
    Body(new): Body<NewComment>,
) -> Result<Created<Comment>> {
    super::create(&conv.scoped_repo()?, ticket_id, &user, new, Vec::new())
        .await
        .map(Created)
}

//! Tickets as JSON. The OpenAPI document follows from these signatures.

use super::{Card, Changes, Filter, NewTicket, Ticket};
use crate::paths;
use servy::accounts::User;
use servy::api::{Body, Created, Json, NoContent, Path, Query};
use servy::repo::{Cursor, Page};
use servy::{Conv, Result};

pub async fn index(
    conv: &mut Conv,
    _: User,
    Query(filter): Query<Filter>,
    _: Cursor,
) -> Result<Json<Page<Card>>> {
    filter.page(&conv.scoped_repo()?, conv).await.map(Json)
}

pub async fn show(conv: &mut Conv, _: User, Path(id): Path<u32>) -> Result<Json<Ticket>> {
    super::find(&conv.scoped_repo()?, id).await.map(Json)
}

pub async fn create(
    conv: &mut Conv,
    _: User,
    Body(new): Body<NewTicket>,
) -> Result<Created<Ticket>> {
    let ticket = super::create(&conv.scoped_repo()?, new, None).await?;
    let location = paths::api::team::tickets::show(conv.param("team_id")?, ticket.id);
    conv.set_header("location", location);
    Ok(Created(ticket))
}

pub async fn update(
    conv: &mut Conv,
    _: User,
    Path(id): Path<u32>,
    Body(changes): Body<Changes>,
) -> Result<Json<Ticket>> {
    super::update(&conv.scoped_repo()?, id, changes)
        .await
        .map(Json)
}

pub async fn delete(conv: &mut Conv, _: User, Path(id): Path<u32>) -> Result<NoContent> {
    super::delete(&conv.scoped_repo()?, id).await?;
    Ok(NoContent)
}

//! Photos over plain HTTP.

use super::ACCEPT;
use crate::bears::{api::Editable, requests};
use crate::routes::paths;
use servy::api::{Description, NoContent};
use servy::{Conv, Result};

pub async fn show(conv: &mut Conv) -> Result<()> {
    let id = requests::find(conv).await?.bear.id;
    super::require_offer(conv.host())?;
    let stored = conv.host().storage().head(&super::key(id)).await?;
    let stored = stored.ok_or_else(|| conv.not_found())?;
    let key = super::published_key(conv.host(), id, &stored).await?;
    conv.send_file(&key).await
}

pub async fn put(conv: &mut Conv, Editable(record): Editable) -> Result<NoContent> {
    super::require_offer(conv.host())?;
    let photo = conv.upload_body(ACCEPT).await?;
    super::save(conv.host(), conv.user(), &record, photo)
        .await
        .map(|()| NoContent)
}

pub fn describe_put(route: &mut Description) {
    route.takes_file(&["image/gif", "image/jpeg", "image/png", "image/webp"]);
    route.refuses(422, "The picture is cut short or damaged.");
}

pub async fn delete(conv: &mut Conv, Editable(record): Editable) -> Result<NoContent> {
    super::remove(conv.host(), conv.user(), &record).await?;
    Ok(NoContent)
}

/// The button on a bear's page.
pub async fn remove(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    super::remove(conv.host(), conv.user(), &record).await?;
    conv.redirect_with_flash(paths::bears::show(record.bear.id), "The photo is removed.")
        .await
}

/// The live form, when it is posted with no socket.
pub async fn post(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    super::require_offer(conv.host())?;
    let photo = conv.upload("photo", ACCEPT).await?;
    super::save(conv.host(), conv.user(), &record, photo).await?;
    conv.redirect_with_flash(
        paths::bears::show(record.bear.id),
        super::live::news(&record.bear),
    )
    .await
}

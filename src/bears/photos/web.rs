//! Photos over plain HTTP.

use super::ACCEPT;
use crate::bears::{api::Editable, requests};
use crate::routes::paths;
use servy::api::{Description, NoContent};
use servy::{Conv, Result};

pub async fn show(conv: &mut Conv) -> Result<()> {
    let id = requests::find(conv).await?.bear.id;
    super::require_offer(conv.host())?;
    conv.send_file(&super::key(id)).await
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

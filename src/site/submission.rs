//! What adding a bear and making a pledge have in common.

use crate::once::Once;
use servy::api::{Description, Input};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, StatusCode, html::escape};

/// A submission that is valid, for the API.
pub struct Submitted<T>(pub T, pub Once);

impl<T: FromParams + 'static> Input for Submitted<T> {
    async fn read(conv: &mut Conv) -> Result<Self> {
        let once = Once::of(conv).await?;
        Ok(Self(Changeset::new(conv.params().await?).apply()?, once))
    }

    fn describe(route: &mut Description) {
        route
            .takes_header(
                "Idempotency-Key",
                "A repeated one gets its first answer again.",
            )
            .takes_body::<T>();
    }
}

/// Sends a browser on to `location`, and tells any other client the news.
pub async fn created(conv: &mut Conv, location: String, news: String) -> Result<()> {
    if conv.wants_page() {
        return conv.redirect_with_flash(location, news).await;
    }
    conv.set_status(StatusCode::CREATED)
        .set_header("location", location)
        .html(escape(&news).to_string())
}

//! Bears as JSON.

use super::listing::Order;
use super::requests;
pub use super::requests::delete;
use crate::routes::paths;
use crate::site::submission::Submission;
use servy::{Changeset, Conv, Result, StatusCode};

#[derive(serde::Serialize)]
struct Created {
    msg: String,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let page = requests::list(conv, Order::Id, paths::api::bears::index).await?;
    conv.json(&page.bears)
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let bear = requests::find(conv).await?.bear;
    conv.set_header("etag", bear.tag()).json(&bear)
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, once } = Submission::read(conv).await?;
    let bear = super::create(conv.host(), conv.user(), form.apply()?, once).await?;
    conv.set_status(StatusCode::CREATED).set_header("location", paths::api::bears::show(bear.id));
    conv.json(&Created { msg: bear.announcement() })
}

pub async fn update(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    // Before the body, as RFC 9110 orders it. The register checks again as it writes.
    let expected = conv.preconditions();
    expected.check(Some(&record.bear.tag()))?;
    let changes = Changeset::new(conv.params().await?).apply()?;
    let bear = super::update(conv.host(), conv.user(), &record, changes, expected).await?;
    requests::tell_new_tag(conv, bear.tag()).json(&bear)
}

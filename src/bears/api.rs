//! Bears as JSON.

use super::listing::Order;
use super::requests;
use crate::routes::paths;
use crate::site::submission::Submission;
use servy::{Conv, Result, StatusCode};

#[derive(serde::Serialize)]
struct Created {
    msg: String,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let listed = requests::list(conv, Order::Id, paths::api::bears::index).await?;
    conv.json(&listed.page.bears)
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let bear = requests::find(conv).await?;
    conv.json(&bear)
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, idempotency_key } = Submission::read(conv).await?;
    let bear = super::create(conv.host(), form.apply()?, idempotency_key).await?;
    conv.set_status(StatusCode::CREATED).set_header("location", paths::api::bears::show(bear.id));
    conv.json(&Created { msg: bear.announcement() })
}

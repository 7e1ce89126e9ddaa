//! Pledges as JSON.

use super::{NewPledge, Pledge, Summary};
use crate::site::submission::Submitted;
use servy::api::{Created, Json};
use servy::{Conv, Result};

pub async fn index(conv: &mut Conv) -> Result<Json<Summary>> {
    Ok(Json(super::summary(conv.host()).await?.0))
}

pub async fn create(
    conv: &mut Conv,
    Submitted(pledge, once): Submitted<NewPledge>,
) -> Result<Created<Pledge>> {
    super::create(conv.host(), pledge, once).await.map(Created)
}

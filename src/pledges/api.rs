//! Pledges as JSON.

use crate::site::submission::Submission;
use servy::{Conv, Result, StatusCode};

pub async fn index(conv: &mut Conv) -> Result<()> {
    let (summary, _) = super::summary(conv.host()).await?;
    conv.json(&summary)
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, once } = Submission::read(conv).await?;
    let pledge = super::create(conv.host(), form.apply()?, once).await?;
    conv.set_status(StatusCode::CREATED).json(&pledge)
}

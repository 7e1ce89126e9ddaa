//! Bears as JSON.

use servy::{Conv, Result};

pub async fn index(conv: &mut Conv) -> Result<()> {
    conv.json(&super::list(&super::filter(conv)?))
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    conv.json(super::get(conv.param("id")?).ok_or_else(|| conv.not_found())?)
}

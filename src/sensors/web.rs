//! The sensors as a page and as JSON, and the cameras' pictures.

use super::report::Report;
use servy::{Conv, Result, view};

#[view("sensors/index.html")]
struct Index {
    report: Report,
}

pub async fn page(conv: &mut Conv) -> Result<()> {
    let report = Report::load(conv.host()).await?;
    conv.set_title("Field sensors").render(Index { report })
}

pub async fn json(conv: &mut Conv) -> Result<()> {
    let report = Report::load(conv.host()).await?;
    conv.json(&report)
}

pub async fn snapshot(conv: &mut Conv) -> Result<()> {
    let index = conv.param::<usize>("number")?.checked_sub(1).filter(|index| *index < super::CAMERAS.len());
    let snapshot = super::picture(conv.host(), index.ok_or_else(|| conv.not_found())?).await?;
    let (bytes, snapshot) =
        snapshot.and_then(|it| Some((it.bytes()?, it))).ok_or_else(|| conv.not_found())?;
    // An SVG can hold scripts, and the station is not this site.
    conv.set_header("content-security-policy", "sandbox; default-src 'none'")
        .set_header("cache-control", "no-cache");
    conv.send(snapshot.content_type, bytes)
}

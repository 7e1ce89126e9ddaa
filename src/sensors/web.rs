//! The sensors as a page, and the cameras' pictures.

use super::report::Report;
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::params::Params;
use servy::{Conv, Result, view};

#[view("sensors/index.html")]
#[derive(Serialize, Deserialize)]
pub struct SensorsPage {
    report: Report,
}

/// The page polls while it is visible, which is what keeps the readings coming.
impl LiveView for SensorsPage {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Field sensors");
        Ok(Self {
            report: Report::load(live.host()).await?,
        })
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        self.report = Report::load(live.host()).await?;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

pub async fn snapshot(conv: &mut Conv) -> Result<()> {
    let index = conv
        .param::<usize>("number")?
        .checked_sub(1)
        .filter(|index| *index < super::CAMERAS.len());
    let snapshot = super::picture(conv.host(), index.ok_or_else(|| conv.not_found())?).await?;
    let (bytes, snapshot) = snapshot
        .and_then(|it| Some((it.bytes()?, it)))
        .ok_or_else(|| conv.not_found())?;
    // An SVG can hold scripts, and the station is not this site.
    conv.set_header("content-security-policy", "sandbox; default-src 'none'")
        .set_header("cache-control", "no-cache");
    conv.send(snapshot.content_type, bytes)
}

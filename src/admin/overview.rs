//! How the site is doing: the summary of Servy's dashboard, kept current, and the missed paths.

use super::paths;
use crate::keepers::Administer;
use crate::misses;
use serde::{Deserialize, Serialize};
use servy::accounts::Policy;
use servy::dashboard::Dashboard;
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::params::Params;
use servy::{Host, Result, view};

#[view("admin/overview.html")]
#[derive(Serialize, Deserialize)]
pub struct Overview {
    summary: String,
    misses: misses::Counts,
}

impl Overview {
    async fn load(host: &Host) -> Result<Self> {
        let summary = Dashboard::summary(host, &paths::admin::system()).await?;
        let mut misses = misses::counts(host).await?;
        misses.truncate(10);
        Ok(Self { summary, misses })
    }
}

impl LiveView for Overview {
    fn authorize(live: &Live<'_>) -> Result<()> {
        Administer(live.host()).authorize(live.user())
    }

    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Dashboard");
        Self::load(live.host()).await
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        *self = Self::load(live.host()).await?;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

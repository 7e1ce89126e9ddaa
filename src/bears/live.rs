//! The list of bears for browsers, which filters as one types.

use super::listing::{Filter, Order};
use super::requests::{self, Listed};
use crate::routes::paths;
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::params::Params;
use servy::{Result, view};

#[view("bears/index.html")]
#[derive(Default, Serialize, Deserialize)]
pub struct BearsPage {
    listed: Listed,
}

impl LiveView for BearsPage {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Our bears");
        Ok(Self::default())
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        self.listed =
            Listed::load(live.host(), Filter::read(params)?, Order::Name, paths::bears::index).await;
        Ok(())
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, params: Params) -> Result<()> {
        live.patch(requests::link(paths::bears::index(), &Filter::read(params)?));
        Ok(())
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

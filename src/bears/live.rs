//! The list of bears for browsers, which filters as one types.

use super::listing::{Filter, Order};
use super::requests::{self, Listed};
use crate::paths;
use futures_util::future::join;
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::locale::fold;
use servy::params::Params;
use servy::{Result, view};

#[view("bears/index.html")]
#[derive(Default, Serialize, Deserialize)]
pub struct BearsPage {
    listed: Listed,
    /// The types to choose from.
    kinds: Vec<String>,
}

impl BearsPage {
    /// It has the filter, for the way back.
    fn link_to(&self, bear: &super::Bear) -> String {
        requests::link(paths::bears::show(bear.id), &self.listed.filter)
    }

    fn is_chosen(&self, kind: &str) -> bool {
        self.listed
            .filter
            .kind
            .as_ref()
            .is_some_and(|chosen| fold(chosen) == fold(kind))
    }
}

impl LiveView for BearsPage {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Our bears");
        Ok(Self::default())
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let filter = Filter::read(params)?;
        let kinds = super::kinds(live.host(), filter.kind.clone());
        (self.listed, self.kinds) = join(
            Listed::load(live.host(), filter, Order::Name, paths::bears::index),
            kinds,
        )
        .await;
        Ok(())
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, params: Params) -> Result<()> {
        live.patch(requests::link(
            paths::bears::index(),
            &Filter::read(params)?,
        ));
        Ok(())
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

//! How the site is doing.

use super::chart::Chart;
use super::paths;
use crate::keepers::Administer;
use crate::misses;
use serde::{Deserialize, Serialize};
use servy::accounts::Policy;
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::params::Params;
use servy::telemetry::{ActorCounts, Metrics, Minute};
use servy::{Host, Result, view};

#[view("admin/dashboard.html")]
#[derive(Serialize, Deserialize)]
pub struct Dashboard {
    charts: [Chart; 3],
    actors: Vec<(String, ActorCounts)>,
    misses: misses::Counts,
}

impl Dashboard {
    async fn load(host: &Host) -> Result<Self> {
        let (metrics, mut misses) = (Metrics::snapshot(host).await?, misses::counts(host).await?);
        misses.truncate(10);
        let hour: Vec<Minute> = metrics.last_hour(host.unix_millis()).collect();
        let series = |of: fn(&Minute) -> u64| hour.iter().map(of).collect::<Vec<_>>();
        let (requests, errors) = (series(Minute::requests), series(Minute::errors));
        let micros = series(|minute| minute.mean_latency().as_micros() as u64);
        let total: u64 = requests.iter().sum();
        let mean =
            micros.iter().zip(&requests).map(|(micros, count)| micros * count).sum::<u64>() / total.max(1);
        let charts = [
            Chart::new("Requests", &requests, total, |count| count.to_string()),
            Chart::new("Errors", &errors, errors.iter().sum(), |count| count.to_string()),
            Chart::new("Mean latency", &micros, mean, |micros| {
                format!("{}.{} ms", micros / 1000, micros / 100 % 10)
            }),
        ];
        Ok(Self {
            charts,
            actors: metrics.actors().map(|(kind, counts)| (kind.to_owned(), counts)).collect(),
            misses,
        })
    }
}

impl LiveView for Dashboard {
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

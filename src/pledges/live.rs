//! The pledges page, which shows new pledges as they come.

use super::channel::Watching;
use super::{Pledge, Summary, TOPIC};
use crate::routes::paths;
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{Live, LiveView};
use servy::pubsub::Broadcast;
use servy::{Result, view};

#[view("pledges/index.html")]
#[derive(Serialize, Deserialize)]
pub struct PledgesPage {
    summary: Summary,
    /// The id of the newest pledge that the summary counts.
    counted_up_to: u64,
    watching: Option<usize>,
}

impl LiveView for PledgesPage {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Pledges");
        let watching = live.track(TOPIC, &live.visitor(), &Watching {}).await?;
        Self::load(live, watching).await
    }

    async fn handle_info(&mut self, live: &mut Live<'_>, broadcast: &Broadcast) -> Result<()> {
        self.watching = broadcast.present().or(self.watching);
        match broadcast.event() {
            "created" => {
                let pledge: Pledge = broadcast.payload()?;
                // Ids have no gaps, so this tells one that is counted already, and one that came after a lost one.
                match pledge.id.cmp(&(self.counted_up_to + 1)) {
                    std::cmp::Ordering::Less => {}
                    std::cmp::Ordering::Equal => self.add(pledge),
                    std::cmp::Ordering::Greater => *self = Self::load(live, self.watching).await?,
                }
            }
            "revised" => *self = Self::load(live, self.watching).await?,
            _ => {}
        }
        Ok(())
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

impl PledgesPage {
    async fn load(live: &Live<'_>, watching: Option<usize>) -> Result<Self> {
        let (summary, counted_up_to) = super::summary(live.host()).await?;
        Ok(Self {
            summary,
            counted_up_to,
            watching,
        })
    }

    fn add(&mut self, pledge: Pledge) {
        self.counted_up_to = pledge.id;
        self.summary.count += 1;
        self.summary.total = self.summary.total.plus(pledge.amount);
        self.summary.recent.insert(0, pledge);
        self.summary.recent.truncate(3);
    }
}

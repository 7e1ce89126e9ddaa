//! Tells a team's own system of each new ticket.

use crate::tickets::{NewTicket, Status};
use crate::{preferences, scopes};
use serde::{Deserialize, Serialize};
use serde_json::json;
use servy::jobs::{self, Job, Outcome, Run};
use servy::repo::{Effect, Repo};
use servy::sql::RowId;
use servy::webhooks::StandardWebhook;
use servy::{Error, Result};

/// It has what it sends, since the ticket may be changed or deleted before a try succeeds.
#[derive(Serialize, Deserialize)]
pub struct Announce {
    team: scopes::Team,
    ticket_id: RowId,
    title: String,
    status: Status,
}

/// The step for the transaction that stores the ticket. A team with no webhook needs none.
pub async fn announce(
    repo: &Repo<scopes::Team>,
    ticket_id: RowId,
    new: &NewTicket,
) -> Result<Option<Effect>> {
    let url = preferences::find(repo)
        .await?
        .and_then(|it| it.choices.webhook_url);
    let job = Announce {
        team: repo.scope().clone(),
        ticket_id,
        title: new.title.clone(),
        status: new.status,
    };
    Ok(url.map(|_| jobs::enqueue(job)))
}

impl Job for Announce {
    const KIND: &str = "announce";
    /// A customer's slow server must not hold up the reminders.
    const QUEUE: &str = "webhooks";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let host = run.host();
        let preferences = preferences::find(&host.repo().within(&self.team)).await?;
        let target = preferences.and_then(|it| Some((it.choices.webhook_url?, it.outgoing_secret)));
        let Some((url, secret)) = target else {
            return Ok(Outcome::Skip("the team no longer has a webhook".to_owned()));
        };
        let ticket = json!({ "id": self.ticket_id, "title": self.title, "status": self.status });
        let event = json!({ "type": "ticket.created", "data": ticket });
        // Every try has the same id, by which the receiver knows a repeat.
        let id = format!("ticket-{}", ticket["id"]);
        let request = StandardWebhook::new(&secret)?.request(host, &url, &id, event.to_string());
        match host.fetch(request).await?.status() {
            status if status.is_success() => Ok(Outcome::Done),
            status => Err(Error::internal(format_args!(
                "the team's server answered {status}"
            ))),
        }
    }
}

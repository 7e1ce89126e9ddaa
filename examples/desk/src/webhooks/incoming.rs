//! Another system, such as a contact form or a monitor, opens a ticket.

use crate::tickets::{self, NewTicket};
use crate::{preferences, scopes};
use servy::api::{Body, Description, Input, NoContent, Path};
use servy::repo::Repo;
use servy::webhooks::StandardWebhook;
use servy::{Conv, Error, Result};

/// A request that is signed with the secret of the team in its path.
pub struct Delivery {
    repo: Repo<scopes::Team>,
    event_id: String,
}

impl Input for Delivery {
    async fn read(conv: &mut Conv) -> Result<Self> {
        let team = scopes::Team::trusted(conv.param::<u32>("team_id")?);
        let repo = conv.host().repo().within(&team);
        // A team that does not exist has a secret that nobody knows, so the answer does not tell which teams do.
        let secret = match preferences::find(&repo).await? {
            Some(preferences) => preferences.incoming_secret,
            None => StandardWebhook::new_secret(conv.host()),
        };
        StandardWebhook::new(&secret)?.verify(conv).await?;
        let event_id = conv.header("webhook-id").unwrap_or_default().to_owned();
        Ok(Self { repo, event_id })
    }

    fn describe(route: &mut Description) {
        Path::<u32>::describe(route);
        route.takes_header("webhook-id", "The same for each try of one event.");
        route.takes_header("webhook-timestamp", "In seconds since 1970.");
        route.takes_header(
            "webhook-signature",
            "Made with the team's secret for incoming webhooks.",
        );
        route.refuses(401, "The signature is wrong or too old.");
    }
}

pub async fn receive(
    _: &mut Conv,
    delivery: Delivery,
    Body(new): Body<NewTicket>,
) -> Result<NoContent> {
    let is_repeat = |error: &Error| !error.fields().on("event_id").is_empty();
    match tickets::create(&delivery.repo, new, Some(&delivery.event_id)).await {
        Err(error) if !is_repeat(&error) => Err(error),
        _ => Ok(NoContent),
    }
}

//! All of a team's tickets, for a spreadsheet.

use super::Ticket;
use crate::{scopes, teams};
use servy::csv::{Cell, Row};
use servy::{Conv, Result, sql};

const HEADINGS: &[&str] = &[
    "id",
    "title",
    "status",
    "assignee",
    "tags",
    "created_at",
    "description",
];

pub async fn csv(conv: &mut Conv) -> Result<()> {
    let repo = conv.scoped_repo::<scopes::Team>()?;
    let members = teams::members(&repo).await?;
    conv.send_csv("tickets.csv", HEADINGS, 0, async move |_, last_id: u32| {
        // A query's result may have 8 MiB, and a ticket can have 22 KB.
        let select = sql!(
            Ticket,
            "SELECT * FROM tagged_tickets WHERE id > :last_id ORDER BY id LIMIT 300",
            last_id
        );
        let tickets = repo.all(select).await?;
        let row = |ticket: &Ticket| {
            let assignee = ticket
                .assignee_id
                .is_some()
                .then(|| teams::name_of(&members, &ticket.assignee_id));
            Row::new([
                Cell::from(ticket.id),
                Cell::from(ticket.title.as_str()),
                Cell::from(ticket.status.as_str()),
                Cell::from(assignee),
                Cell::from(ticket.tags.0.join(", ")),
                Cell::from(ticket.created_at),
                Cell::from(ticket.description.as_deref()),
            ])
        };
        Ok(tickets
            .last()
            .map(|last| (tickets.iter().map(row).collect(), last.id)))
    })
    .await
}

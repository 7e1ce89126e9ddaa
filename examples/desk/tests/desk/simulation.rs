//! Two teams at work, a hundred times, each time with other delays and faults.

use crate::text_of;
use serde_json::{Value, json};
use servy::simulation::{Notes, Simulation, Visitor};
use servy::webhooks::StandardWebhook;
use servy::{Conv, Request, Result, across_scopes};
use std::collections::BTreeSet;

/// Each title starts with the name of its team.
const TEAMS: [&str; 2] = ["Northern", "Southern"];

/// Both teams' own servers. The path has the team's id.
async fn customer(conv: &mut Conv) -> Result<()> {
    let event: Value = conv.read_json().await?;
    let heard = format!(
        "{} {} {}",
        conv.path(),
        event["data"]["id"],
        event["data"]["title"].as_str().unwrap()
    );
    conv.host().shared::<Notes>().add("heard", heard);
    conv.text("Thanks")
}

async fn prepare(visitor: Visitor) {
    for (id, name) in (1..).zip(TEAMS) {
        let owner = visitor.in_another_browser();
        let email = format!("{name}@example.com");
        let account = [("email", email.as_str()), ("password", "sweet honey")];
        owner.submit("/auth/register", &account).await;
        owner.submit("/teams", &[("name", name)]).await;
        let path = format!("/teams/{id}/preferences");
        let url = format!("https://customer.example/{id}");
        let saved = owner
            .submit(
                &path,
                &[
                    ("time_zone", "UTC"),
                    ("language", "en"),
                    ("webhook_url", &url),
                ],
            )
            .await;
        assert_eq!(saved.status(), 303);
        visitor.note(
            "secrets",
            text_of(&owner.get(&path).await, "incoming-secret"),
        );
    }
}

async fn work(visitor: Visitor) {
    let own = visitor.number() % 2;
    let (id, name) = (own + 1, TEAMS[own]);
    let email = format!("{name}@example.com");
    visitor
        .submit(
            "/auth/log-in",
            &[("email", &email), ("password", "sweet honey")],
        )
        .await;
    let board = visitor.open(&format!("/teams/{id}/board")).await;

    visitor
        .submit(
            &format!("/teams/{id}/tickets"),
            &[("title", &format!("{name} form"))],
        )
        .await;
    let refused = json!({ "title": format!("{name} refused"), "assignee_id": "nobody" });
    visitor
        .send(Request::post(format!("/api/teams/{id}/tickets")).with_json(refused.to_string()))
        .await;
    let hook = StandardWebhook::new(&visitor.notes("secrets")[own]).unwrap();
    for inbox in [id, id, 3 - id] {
        let ticket = json!({ "title": format!("{name} event") }).to_string();
        visitor
            .send(hook.request(
                &visitor.host(),
                &format!("/api/inboxes/{inbox}"),
                "event-1",
                ticket,
            ))
            .await;
    }

    let mut seen = board.html();
    for team in [id, 3 - id] {
        for path in [
            "tickets?q=form",
            &format!("tickets/{}", 1 + visitor.choose(4)),
        ] {
            seen += &visitor.get(&format!("/teams/{team}/{path}")).await.text();
        }
    }
    assert!(
        !seen.contains(TEAMS[1 - own]),
        "{name} has seen the other team"
    );
    visitor.until_settled().await;
    assert!(
        !board.html().contains(TEAMS[1 - own]),
        "{name}'s board has the other team"
    );
}

async fn check(visitor: Visitor) {
    let select = across_scopes!(
        (usize, u32, String),
        "SELECT team_id, id, title FROM tickets"
    );
    let tickets = visitor.host().repo().all(select).await.unwrap();
    let titles = BTreeSet::from_iter(tickets.iter().map(|(_, _, title)| title));
    assert_eq!(titles.len(), tickets.len(), "a ticket is stored twice");
    assert!(
        tickets
            .iter()
            .all(|(team, _, title)| title.starts_with(TEAMS[team - 1])),
        "a ticket is in the wrong team"
    );

    let stored = BTreeSet::from_iter(
        tickets
            .iter()
            .map(|(team, id, title)| format!("/{team} {id} {title}")),
    );
    assert_eq!(BTreeSet::from_iter(visitor.notes("heard")), stored);
}

#[test]
fn teams_stay_apart_and_a_webhook_goes_if_and_only_if_its_ticket_is_stored() {
    Simulation::new(desk::app)
        .with_internet(customer)
        .first(prepare)
        .visitors(2, work)
        .once_settled(check)
        .run();
}

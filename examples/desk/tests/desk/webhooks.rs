use crate::{ANN, BO, add, member, owner, start, text_of};
use serde_json::json;
use servy::host::MemoryHost;
use servy::simulation::Notes;
use servy::test::{Browser, Client};
use servy::webhooks::StandardWebhook;
use servy::{Conv, Error, Response, Result, Settings};
use std::time::Duration;

fn save_url(owner: &mut Browser, url: &str) -> Response {
    owner.submit(
        "/teams/1/preferences",
        &[
            ("time_zone", "UTC"),
            ("language", "en"),
            ("webhook_url", url),
        ],
    )
}

#[test]
fn a_signed_event_opens_one_ticket_in_its_own_team() {
    let client = start();
    let mut ann = owner(&client, ANN);
    owner(&client, BO);
    let secret = text_of(&ann.get("/teams/1/preferences"), "incoming-secret");
    let hook = StandardWebhook::new(&secret).unwrap();
    let post = |team: u32, json| {
        client
            .send(hook.request(
                &client.memory().host(),
                &format!("/api/inboxes/{team}"),
                "event-1",
                json,
            ))
            .status()
    };
    let ticket = r#"{"title": "The site is down"}"#;
    assert_eq!(
        [
            post(1, "{}"),
            post(1, ticket),
            post(1, ticket),
            post(2, ticket),
            post(3, ticket)
        ],
        [422, 204, 204, 401, 401]
    );
    assert_eq!(ann.open("/teams/1/board").texts("h3"), ["The site is down"]);

    let nameless = hook.request(&client.memory().host(), "/api/inboxes/1", "", ticket);
    assert_eq!(client.send(nameless).status(), 401);

    ann.submit("/teams/1/preferences/secrets", &[]);
    assert_eq!(post(1, ticket), 401);
}

/// It fails at first, and then notes what it is sent, if that is signed with the secret in the notes.
async fn customer(conv: &mut Conv) -> Result<()> {
    let notes = conv.host().shared::<Notes>();
    let body = StandardWebhook::new(&notes.list("secret")[0])?
        .verify(conv)
        .await?;
    notes.add(
        "tries",
        format!(
            "{} {}",
            conv.header("webhook-id").unwrap(),
            String::from_utf8_lossy(&body)
        ),
    );
    match notes.list("tries").len() {
        1 => Err(Error::internal("not yet")),
        _ => conv.text("Thanks"),
    }
}

#[test]
fn a_new_ticket_is_announced_until_the_customer_takes_it() {
    let settings = Settings::default();
    let client = Client::on(
        MemoryHost::default().with_internet(customer),
        desk::app(&settings).unwrap(),
    );
    let notes = client.memory().host().shared::<Notes>();
    let mut ann = owner(&client, ANN);
    notes.add(
        "secret",
        text_of(&ann.get("/teams/1/preferences"), "outgoing-secret"),
    );
    add(&mut ann, json!({ "title": "Before" }));
    save_url(&mut ann, "https://customer.example/hook");
    assert_eq!(
        ann.submit(
            "/teams/1/tickets",
            &[("title", "Refused"), ("assignee_id", "nobody")]
        )
        .status(),
        422
    );
    add(&mut ann, json!({ "title": "Printer" }));
    client.memory().advance(Duration::from_secs(3600));
    let event = json!({ "type": "ticket.created", "data": { "id": 2, "title": "Printer", "status": "open" } });
    assert_eq!(notes.list("tries"), vec![format!("ticket-2 {event}"); 2]);
}

#[test]
fn only_an_owner_sets_the_url_and_only_to_a_public_one() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let mut bo = member(&client, &mut ann);
    assert_eq!(
        [
            bo.get("/teams/1/preferences").status(),
            save_url(&mut bo, "").status()
        ],
        [403, 403]
    );
    for url in [
        "http://customer.example",
        "https://localhost/",
        "https://10.0.0.1/",
        "https://[::1]/",
        "https://a.example@10.0.0.1/",
        "https://intranet",
    ] {
        assert!(
            save_url(&mut ann, url)
                .text()
                .contains("must be a public address"),
            "{url}"
        );
    }
    assert_eq!(
        save_url(&mut ann, " https://customer.example:8443/hook?a=1 ").status(),
        303
    );
}

#[test]
fn a_token_that_only_reads_is_not_shown_the_secrets() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let token = text_of(
        &ann.submit("/auth/settings/tokens", &[("name", "Reports")]),
        "new-token",
    );
    let get = |path| {
        client
            .send(servy::Request::get(path).with_header("authorization", format!("Bearer {token}")))
            .status()
    };
    assert_eq!(
        [get("/teams/1/tickets"), get("/teams/1/preferences")],
        [200, 403]
    );
}

//! The refuge's pledges under faults.

use serde_json::{Value, json};
use servy::Request;
use servy::simulation::{Fault, Simulation, Visitor};
use std::time::Duration;

fn refuge() -> Simulation {
    Simulation::new(wildthings::app).with_settings(&[("STRICT_SQL", "true")])
}

/// Pledges a dollar through the form, and sends that again until it is thanked.
async fn pledge_in_a_browser(visitor: &Visitor, name: &str) {
    let fields = [("_token", name), ("name", name), ("amount", "1")];
    while visitor.submit("/pledges", &fields).await.status() != 303 {}
}

async fn pledge_by_api(visitor: &Visitor, name: &str) {
    let request = || {
        Request::post("/api/pledges")
            .with_header("idempotency-key", name.to_owned())
            .with_json(json!({"name": name, "amount": 1}).to_string())
    };
    while visitor.send(request()).await.status() != 201 {}
}

async fn donate(visitor: Visitor) {
    for number in 0..3 {
        let name = format!("Donor {} {number}", visitor.number());
        visitor.note("begun", &name);
        match visitor.choose(2) {
            0 => pledge_in_a_browser(&visitor, &name).await,
            _ => pledge_by_api(&visitor, &name).await,
        }
        visitor.note("thanked", &name);
    }
}

async fn summary(visitor: &Visitor) -> Value {
    visitor
        .send(Request::get("/api/pledges"))
        .await
        .json()
        .unwrap()
}

#[test]
fn a_pledge_counts_once_however_often_it_is_sent() {
    refuge()
        .visitors(3, donate)
        .throughout(async |visitor| {
            let summary = summary(&visitor).await;
            let count = summary["count"].as_u64().unwrap() as usize;
            assert!(
                (visitor.notes("thanked").len()..=visitor.notes("begun").len()).contains(&count)
            );
            assert_eq!(summary["total_cents"], 100 * count);
        })
        .run();
}

#[test]
fn an_open_page_catches_up_with_the_pledges() {
    refuge()
        .without(Fault::Kill)
        .without(Fault::Deploy)
        .visitors(2, donate)
        .visitors(2, async |visitor| {
            let page = visitor.open("/pledges").await;
            visitor.until_settled().await;
            let html = page.html();
            let count = visitor.notes("thanked").len();
            assert!(
                html.contains(&format!(r#"id="count">{count}<"#)),
                "{count} are pledged: {html}"
            );
            assert!(html.contains(r#"id="watching">2<"#), "{html}");
        })
        .run();
}

/// A broadcast dies with the actor that is sending it.
#[test]
fn even_after_kills_the_next_pledge_sets_an_open_page_right() {
    refuge()
        .visitors(2, donate)
        .visitors(1, async |visitor| {
            let page = visitor.open("/pledges").await;
            visitor.until_settled().await;
            pledge_by_api(&visitor, "The last").await;
            visitor.wait(Duration::from_secs(2)).await;
            let count = visitor.notes("thanked").len() + 1;
            let html = page.html();
            assert!(
                html.contains(&format!(r#"id="count">{count}<"#)),
                "{count} are pledged: {html}"
            );
        })
        .run();
}

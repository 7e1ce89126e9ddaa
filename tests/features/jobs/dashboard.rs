use crate::subject::Subject;
use serde_json::json;
use servy::jobs::{Job, Outcome, Run};
use servy::{App, Error, Result, dashboard::Dashboard, test::Client};
use servy_harness::Ask;
use std::time::Duration;

on_every_host!(with crate::jobs::WORK => shows_actors_and_revises_jobs);

fn shows_actors_and_revises_jobs(subject: Subject) {
    let page = |query: &str| {
        subject
            .get(&format!("/dashboard?{query}"))
            .text()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    };
    let id = subject.enqueue(0, json!({"name": "<script>", "plan": vec!["fail"; 4]}));
    subject.until_job(&id, "failed");
    assert!(
        page("").starts_with("<!doctype html>")
            && page("").contains(r#"queue=default&amp;state=failed">1</a>"#)
    );
    subject.until("the tries are counted", || {
        page("").contains("servy_job_tries_total")
    });
    let failed = page("view=jobs&queue=default&state=failed");
    assert!(
        failed.contains("as planned")
            && failed.contains(&id)
            && !failed.contains("<script>")
            && !failed.contains("<b>")
    );

    let press = |button: &str| {
        Ask::form(
            "/dashboard?view=jobs&state=failed",
            &format!("{button}={id}"),
        )
    };
    assert_eq!(
        subject
            .send(&press("retry").header("sec-fetch-site", "cross-site"))
            .status,
        403
    );
    assert_eq!(subject.job(&id)["state"], "failed");
    assert_eq!(
        subject.send(&press("retry")).header("location"),
        Some("/dashboard?view=jobs&state=failed")
    );
    subject.until_job(&id, "done");
    assert_eq!(
        [press("cancel"), press("other")].map(|ask| subject.send(&ask).status),
        [409, 400]
    );
    assert_eq!(
        ["view=jobs&queue=none", "view=none"]
            .map(|query| subject.get(&format!("/dashboard?{query}")).status),
        [404; 2]
    );

    subject.order("%3Cclumsy%3E", json!([{"note": "there"}, "panic"]));
    subject.run("ringer", json!([{"timer": ["bell", 7_300_000]}]));
    let actors = page("view=actors");
    assert!(
        actors.contains("clumsy&gt;</bdi></small></td> <td>0</td> <td>1</td>"),
        "{actors}"
    );
    assert!(actors.contains("<bdi>bell</bdi> in 2 h"), "{actors}");

    (0..30)
        .for_each(|number| _ = subject.order(&format!("many{number}"), json!([{"note": "there"}])));
    let first = page("view=actors");
    let next = first
        .rsplit_once("<a href=\"/dashboard?")
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap()
        .replace("&amp;", "&");
    assert_eq!((first + &page(&next)).matches("<bdi>many").count(), 30);
}

#[test]
fn a_busy_actor_shows_its_mailbox() {
    let Subject::Real(_, server) = &Subject::with(Some(servy_harness::Host::Native), super::WORK)
    else {
        unreachable!()
    };
    let slow = json!([{"sql": "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1e10) SELECT count(*) FROM n"}]);
    (0..3).for_each(|_| drop(server.send(&Ask::json("/lab/busy/cast", &slow))));
    servy_harness::eventually("it is listed", || {
        let page: String = server
            .get("/dashboard?view=actors")
            .text()
            .split_whitespace()
            .collect();
        page.contains("busy</bdi></small></td><td>3</td>") && page.contains("Noanswercame")
    });
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Doomed;

impl Job for Doomed {
    const KIND: &str = "doomed";

    async fn perform(self, _: &Run) -> Result<Outcome> {
        Err(Error::internal("as planned"))
    }
}

#[test]
fn a_job_that_waits_for_another_try_shows_as_failing() {
    let client = Client::new(App::new(Dashboard).job::<Doomed>());
    let host = client.memory().host();
    client
        .memory()
        .block_on(host.enqueue_in(Doomed, Duration::from_hours(1)))
        .unwrap();
    assert!(!client.get("/").text().contains("failing"));
    client.memory().block_on(host.enqueue(Doomed)).unwrap();
    client.memory().advance(Duration::from_secs(60));
    assert!(
        client
            .get("/")
            .text()
            .contains(r#">2</a><small class="servy-error">1 failing<"#)
    );
}

//! What live queries cost, by the meter.

use super::{ANN, BO, CY, HIDDEN_WRITE, text_of};
use servy::repo::Query;
use servy::test::{Client, Unit};
use servy::{Method, Request};
use std::time::Duration;

fn start() -> Client {
    Client::start(boards::app, &[]).unwrap()
}

fn add_card(client: &Client, member: &str) {
    let response = client.send(Request::post(format!("{member}/cards?title=a")));
    assert_eq!(response.status(), 200);
}

#[test]
fn a_write_wakes_only_its_own_scope_and_each_hub_reads_once() {
    let client = start();
    let meter = client.meter();
    let browser = client.browser();
    let mut pages = Vec::from_iter((0..20).map(|_| browser.live(&format!("{ANN}/board"))));
    let queries = |member| meter.measure(|| add_card(&client, member))[Unit::RepoQueries];
    // The plug's, and the insert.
    assert_eq!(queries(CY), 2);
    // The cards and the lanes are read once, and each view checks its own access.
    assert_eq!(queries(BO), 2 + 2 + 20);
    assert!(
        pages
            .iter_mut()
            .all(|page| text_of(&page.html()) == "todo:0 | a:red")
    );
}

#[test]
fn a_burst_of_writes_is_read_a_few_times() {
    let client = start();
    let mut page = client.browser().live(&format!("{ANN}/board"));
    let memory = client.memory();
    let repo = memory.host().repo();
    let cost = client.meter().measure(|| {
        let insert = |number| {
            let sql =
                "INSERT INTO cards (team_id, title) VALUES (1, CAST(CAST(? AS INTEGER) AS TEXT))";
            repo.execute(Query::across_scopes(sql, (number,)))
        };
        memory
            .block_on(futures_util::future::try_join_all((1..=100).map(insert)))
            .unwrap();
        page.wait(Duration::from_secs(1));
    });
    assert_eq!(
        text_of(&page.html()),
        "todo:0 | 100:red 99:red 98:red 97:red 96:red"
    );
    assert!(cost[Unit::RepoQueries] <= 100 + 10, "{cost}");
}

#[test]
fn a_table_that_is_not_live_costs_no_notice_and_a_closed_page_costs_nothing() {
    let client = start();
    let meter = client.meter();
    let page = client.browser().live(&format!("{ANN}/board"));
    let note = meter.measure(|| client.send(Request::new(Method::PUT, "/notes/ann/a")));
    assert_eq!(note[Unit::ObjectRequests], 0);
    assert_eq!(
        meter.measure(|| add_card(&client, CY))[Unit::ObjectRequests],
        1
    );
    drop(page);
    meter.assert_idle_month_is_free();
}

#[test]
fn a_write_that_nobody_told_of_shows_within_a_minute() {
    let client = start();
    let browser = client.browser();
    let mut page = browser.live(&format!("{ANN}/board"));
    // Another page has just read when this one first pings.
    page.wait(Duration::from_secs(11));
    let _other = browser.live(&format!("{BO}/board"));
    add_card(&client, ANN);
    client.send(Request::post("/sql/across").with_json(format!("{HIDDEN_WRITE:?}")));
    client.send(Request::new(Method::PUT, "/notes/ann/green"));
    assert_eq!(text_of(&page.html()), "todo:0 | a:red");
    page.wait(Duration::from_secs(50));
    assert_eq!(text_of(&page.html()), "todo:0 | a:green");
}

#[test]
fn a_step_that_fails_leaves_no_query_behind() {
    let client = start();
    let mut page = client.browser().live(&format!("{ANN}/board"));
    page.socket().send(r#"["event", "2", "forget", "", ""]"#);
    page.patch(&format!("{ANN}/board?after=no-cursor"));
    assert!(page.error().is_some_and(|error| error.contains("cursor")));
    // Only the cards, which the failed step had begun to watch, read this table.
    let rename = Request::post("/sql/across").with_json(r#""UPDATE colours SET name = 'a'""#);
    let cost = client.meter().measure(|| client.send(rename));
    assert_eq!(cost[Unit::ObjectRequests], 1, "the topic tells no socket");
}

#[test]
fn writes_that_nobody_hears_share_a_notice_until_a_page_opens() {
    let client = start();
    let writes = client
        .meter()
        .measure(|| (0..20).for_each(|_| add_card(&client, ANN)));
    assert_eq!(writes[Unit::ObjectRequests], 1);
    let mut page = client.browser().live(&format!("{ANN}/board"));
    client.send(Request::post(format!("{ANN}/cards?title=heard")));
    assert!(text_of(&page.html()).contains("heard"));
}

//! Budgets for the main pages. With 3,000 tickets, a page that read them all would be far over.

use crate::{ANN, add, owner, scopes, start};
use serde_json::{Value, json};
use servy::sql;
use servy::test::{Plan, Unit};

#[test]
fn the_main_pages_keep_to_their_budgets() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let me = client.account(ANN).id().to_owned();
    let tickets = sql!(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3000)
        INSERT INTO tickets (title, status, assignee_id)
        SELECT 'Printer ' || i, iif(i % 3 = 0, 'open', iif(i % 3 = 1, 'pending', 'closed')), iif(i % 5 = 0, :me, NULL) FROM n",
        me
    );
    let tags = sql!("INSERT INTO tags (ticket_id, name) SELECT id, 'tag' || (id % 7) FROM tickets");
    let repo = client
        .memory()
        .host()
        .repo()
        .within(&scopes::Team::trusted(1));
    client
        .memory()
        .block_on(repo.transaction((tickets, tags)))
        .unwrap();

    let meter = client.meter().with_plan(Plan::Free);
    let first: Value = ann
        .get("/api/teams/1/tickets?q=printer&per_page=100")
        .json()
        .unwrap();
    for (path, round_trips, rows) in [
        ("/teams/1/board", 9, 250),
        (&format!("/teams/1/board?assignee_id={me}"), 9, 250),
        ("/teams/1/board?tag=tag3", 9, 600),
        ("/teams/1/board?q=printer", 9, 900),
        ("/teams/1/tickets", 4, 80),
        ("/teams/1/tickets?assignee_id=nobody", 4, 10),
        ("/teams/1/tickets?q=printer", 4, 180),
        (
            &first["next"]
                .as_str()
                .unwrap()
                .replace("per_page=100", "per_page=20"),
            3,
            180,
        ),
        ("/teams/1/tickets/7", 8, 20),
    ] {
        let cost = meter.measure(|| assert_eq!(ann.get(path).status(), 200));
        assert!(
            cost[Unit::RoundTrips] <= round_trips && cost[Unit::RepoRowsRead] <= rows,
            "{path}: {cost:?}"
        );
    }

    let cost = meter.measure(|| add(&mut ann, json!({ "title": "Scanner", "tags": ["office"] })));
    assert!(
        cost[Unit::RepoQueries] <= 8 && cost[Unit::RepoRowsWritten] <= 20,
        "{cost:?}"
    );
}

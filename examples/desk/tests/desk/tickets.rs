use crate::{ANN, BO, add, member, owner, send, start};
use serde_json::{Value, json};
use servy::test::Browser;
use servy::{Method, Request};
use std::time::Duration;

fn ids(browser: &mut Browser, query: &str) -> Vec<u64> {
    let mut ids = Vec::new();
    let mut next = Some(format!("/api/teams/1/tickets?per_page=2&{query}"));
    while let Some(path) = next {
        let page: Value = browser.get(&path).json().unwrap();
        ids.extend(
            page["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|card| card["id"].as_u64().unwrap()),
        );
        next = page["next"].as_str().map(str::to_owned);
    }
    ids
}

#[test]
fn the_board_follows_a_member_the_api_and_a_job() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let mut bo = member(&client, &mut ann);
    let mut board = ann.open("/teams/1/board");
    bo.submit(
        "/teams/1/tickets",
        &[("title", "<Printer>"), ("tags", "Urgent, office,urgent")],
    );
    assert_eq!(
        board.texts("#open h3, #open .badge"),
        ["<Printer>", "office", "urgent"]
    );

    bo.open("/teams/1/board")
        .at("#open-1 [data-value-status=pending]")
        .click();
    assert_eq!((board.count("#open-1"), board.count("#pending-1")), (0, 1));

    let assign = Request::new(Method::PATCH, "/api/teams/1/tickets/1")
        .with_header("authorization", format!("Bearer {}", client.token(BO)));
    client.send(assign.with_json(json!({ "assignee_id": client.account(BO).id() }).to_string()));
    assert_eq!(
        board.texts("#pending .hint, #pending .badge"),
        [BO, "office", "urgent"]
    );

    // A job takes the row of a deleted account away, and with it the assignment.
    client
        .memory()
        .block_on(client.account(BO).delete())
        .unwrap();
    board.wait(Duration::from_secs(1));
    assert_eq!(board.at("#pending .hint").text(), "Unassigned");
}

#[test]
fn filters_and_the_search_combine_and_page() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let me = client.account(ANN).id().to_owned();
    for number in 1..=12 {
        let ticket = json!({
            "title": if number % 2 == 0 { "Café is closed" } else { "Other" },
            "status": if number > 6 { "open" } else { "closed" },
            "tags": if number % 3 == 0 { vec!["billing"] } else { vec![] },
            "assignee_id": (number % 4 == 0).then_some(&me),
        });
        add(&mut ann, ticket);
    }
    assert_eq!(ids(&mut ann, "q=CAFE+clo"), [12, 10, 8, 6, 4, 2]);
    assert_eq!(ids(&mut ann, "tag=Billing"), [12, 9, 6, 3]);
    assert_eq!(ids(&mut ann, "q=cafe&tag=billing&status=closed"), [6]);
    assert_eq!(ids(&mut ann, &format!("assignee_id={me}")), [12, 8, 4]);
    assert_eq!(
        ids(&mut ann, &format!("assignee_id={me}&status=open")),
        [12, 8]
    );
    assert_eq!(ids(&mut ann, "q=%22NOT"), [0; 0]);
    assert_eq!(ann.get("/teams/1/tickets?status=lost").status(), 400);

    let mut board = ann.open("/teams/1/board");
    board.change("filter", &[("q", "cafe"), ("tag", "billing")]);
    assert_eq!(
        (board.count("article"), board.url()),
        (2, "/teams/1/board?q=cafe&tag=billing")
    );
    let mut ticket = ann.open("/teams/1/tickets/6?_list=tag%3Dbilling");
    assert_eq!(
        ticket.at(".links a").attribute("href").as_deref(),
        Some("/teams/1/tickets?tag=billing")
    );
}

#[test]
fn a_comment_brings_its_files_which_go_with_their_ticket() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(&mut ann, json!({ "title": "Printer" }));
    let [mut page, mut other] = [(); 2].map(|()| ann.open("/teams/1/tickets/1"));
    page.upload("files", "log.txt", b"Out of paper");
    page.upload("files", "page.html", b"<script>");
    page.submit("comment", &[("text", " ")]);
    assert_eq!(page.at("#errors-text").text(), "Comment can't be blank");
    page.submit("comment", &[("text", "See the log")]);
    assert_eq!(
        other.texts("#attachments a, .comment p + p"),
        ["log.txt", "page.html", "See the log"]
    );
    assert_eq!(ann.get("/teams/1/attachments/1").text(), "Out of paper");
    assert_eq!(
        ann.get("/teams/1/attachments/2").header("content-type"),
        Some("text/plain; charset=utf-8")
    );

    page.at("#attachment-2 button").click();
    client.memory().advance(Duration::from_secs(1));
    assert_eq!(client.memory().files_stored(), 1);
    ann.submit("/teams/1/tickets/1", &[("_method", "DELETE")]);
    client.memory().advance(Duration::from_secs(1));
    assert_eq!(
        (
            other.at("h1").text().as_str(),
            client.memory().files_stored()
        ),
        ("This ticket has been deleted.", 0)
    );
}

#[test]
fn another_team_reaches_nothing_by_any_route() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(&mut ann, json!({ "title": "Secret", "tags": ["secret"] }));
    let mut page = ann.open("/teams/1/tickets/1");
    page.upload("files", "plan.txt", b"Secret");
    page.submit("comment", &[("text", "Secret")]);
    let mut bo = owner(&client, BO);

    for team in [1, 2] {
        for path in ["tickets/1", "tickets/1/edit", "attachments/1"] {
            assert_eq!(
                bo.get(&format!("/teams/{team}/{path}")).status(),
                404,
                "{path}"
            );
        }
        for (method, path) in [
            (Method::GET, ""),
            (Method::PATCH, ""),
            (Method::DELETE, ""),
            (Method::GET, "/comments"),
            (Method::POST, "/comments"),
        ] {
            let path = format!("/api/teams/{team}/tickets/1{path}");
            assert_eq!(
                send(
                    &mut bo,
                    method,
                    &path,
                    json!({ "text": "Mine", "tags": ["mine"] })
                )
                .status(),
                404,
                "{path}"
            );
        }
        for path in [
            "board",
            "tickets",
            "tickets?q=sec",
            "tickets?tag=secret",
            "tickets.csv",
        ] {
            assert!(
                !bo.get(&format!("/teams/{team}/{path}"))
                    .text()
                    .contains("Secret"),
                "{path}"
            );
        }
    }
    bo.open("/teams/2/board")
        .socket()
        .send(r#"["event", "2", "move", "id=1&status=closed", ""]"#);
    assert_eq!(page.at("[aria-pressed=true]").text(), "Open");

    let stranger = json!({ "title": "Hello", "assignee_id": client.account(ANN).id() });
    let refused: Value = send(&mut bo, Method::POST, "/api/teams/2/tickets", stranger)
        .json()
        .unwrap();
    assert_eq!(
        refused["errors"],
        json!({ "assignee_id": ["does not exist"] })
    );
}

#[test]
fn a_removed_members_board_ends() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let mut board = member(&client, &mut ann).open("/teams/1/board");
    ann.submit(
        &format!("/teams/1/members/{}/remove", client.account(BO).id()),
        &[],
    );
    add(&mut ann, json!({ "title": "Secret" }));
    assert!(!board.html().contains("Secret") && !board.is_connected());
}

#[test]
fn the_export_keeps_text_as_text() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(
        &mut ann,
        json!({ "title": "=1+1", "tags": ["b", "a"], "assignee_id": client.account(ANN).id() }),
    );
    let csv = ann.get("/teams/1/tickets.csv").text().into_owned();
    let expected = r#"1,"'=1+1","open","ann@example.com","a, b",2026-01-01T00:00:00.000Z,"#;
    assert_eq!(csv.lines().skip(1).collect::<Vec<_>>(), [expected]);
}

#[test]
fn the_seed_makes_a_board_once() {
    let interrupted = start();
    interrupted.log_in("demo@example.com");
    assert!(interrupted.run_task("seed", &[]).is_err());

    let client = start();
    assert!(
        client
            .run_task("seed", &[])
            .unwrap()
            .ends_with("/teams/1/board")
    );
    assert_eq!(
        client.run_task("seed", &[]).unwrap(),
        "demo@example.com is there already."
    );
    assert_eq!(
        client
            .log_in("demo@example.com")
            .open("/teams/1/board")
            .count("article"),
        6
    );
}

#[test]
fn the_document_has_the_api_and_the_inbox() {
    let document: Value = start().get("/api/openapi.json").json().unwrap();
    assert!(document["paths"]["/api/teams/{team_id}/tickets/{id}"]["patch"]["security"].is_array());
    assert!(document["paths"]["/api/inboxes/{team_id}"]["post"]["requestBody"].is_object());
}

#[test]
fn the_second_of_two_who_change_the_tags_is_told() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(
        &mut ann,
        json!({ "title": "Printer", "tags": ["büro", "a\"b"] }),
    );
    let opened = r#"{"tags": ["a\"b, büro"]}"#;
    let mut save = |tags| {
        ann.submit(
            "/teams/1/tickets/1",
            &[("_method", "PATCH"), ("_original", opened), ("tags", tags)],
        )
    };
    assert_eq!(save("urgent").status(), 303);
    let refused = save("billing");
    assert!(
        refused
            .text()
            .contains("was changed by someone else to “urgent”")
    );
    assert_eq!(ann.open("/teams/1/board").texts("#open .badge"), ["urgent"]);
}

#[test]
fn the_export_has_room_for_the_longest_tickets() {
    let client = start();
    let mut ann = owner(&client, ANN);
    let insert = servy::sql!(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500)
        INSERT INTO tickets (title, description, status) SELECT :title, :description, 'open' FROM n",
        title = "🐻".repeat(200),
        description = "🐻".repeat(5000)
    );
    let repo = client
        .memory()
        .host()
        .repo()
        .within(&crate::scopes::Team::trusted(1));
    client.memory().block_on(repo.execute(insert)).unwrap();
    assert_eq!(ann.get("/teams/1/tickets.csv").text().lines().count(), 501);
}

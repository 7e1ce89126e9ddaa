//! A scoped repo on every host. crates/servy-sql tries the rewriting itself on random statements.

use super::{ANN, CY};
use crate::subject::Subject;
use serde_json::json;
use servy_harness::Ask;

on_every_host!(with crate::boards::BOARDS =>
    a_team_sees_and_changes_only_its_own_rows,
    another_teams_row_cannot_be_referred_to_and_looks_missing,
    a_transaction_and_its_job_keep_their_scope,
    sql_that_is_built_at_run_time_is_kept_from_scoped_rows,
);

fn a_team_sees_and_changes_only_its_own_rows(subject: Subject) {
    subject.add_card(ANN, "title=honey");
    subject.add_card(CY, "title=dark+honey");
    subject.add_card(ANN, "title=fish");
    let first = subject.ask("GET", ANN, "/cards?per_page=1").json();
    assert_eq!(first["items"], json!([{ "id": 3, "title": "fish" }]));
    let second = subject.get(first["next"].as_str().unwrap()).json();
    assert_eq!(second["items"], json!([{ "id": 1, "title": "honey" }]));
    assert_eq!(
        subject.ask("GET", CY, "/search/honey").json(),
        json!(["dark [honey]"])
    );

    assert_eq!(subject.ask("PATCH", ANN, "/cards/2?title=mine").status, 404);
    assert_eq!(
        subject
            .ask("PATCH", CY, "/cards/2?title=moss&team_id=1")
            .status,
        200
    );
    let delete = Ask::json(&format!("{ANN}/cards"), &json!([2, 3]));
    let method = "DELETE".into();
    assert_eq!(subject.send(&Ask { method, ..delete }).json(), json!([3]));
    assert_eq!(
        subject.across_scopes("SELECT team_id, title FROM cards"),
        json!([{ "team_id": 1, "title": "honey" }, { "team_id": 2, "title": "moss" }])
    );
    assert_eq!(subject.ask("GET", CY, "/teams").json(), json!([2]));

    for (path, text) in [
        ("ann/a", "ann: a"),
        ("Ann/b", "Ann: b"),
        ("ann/c", "ann: ac"),
    ] {
        assert_eq!(subject.ask("PUT", "/notes/", path).text(), text);
    }
    let unguarded = subject.get("/no-plug");
    assert_eq!(unguarded.status, 500);
    assert!(
        unguarded
            .text()
            .contains("no plug has assigned a scopes::Team")
    );
}

fn another_teams_row_cannot_be_referred_to_and_looks_missing(subject: Subject) {
    subject.add_card(ANN, "title=own");
    subject.add_card(CY, "title=foreign");
    for (field, other) in [("lane_id", "parent_id"), ("parent_id", "lane_id")] {
        for (method, path) in [("POST", "/cards"), ("PATCH", "/cards/1")] {
            for id in [2, 99] {
                let reply = subject.ask(
                    method,
                    ANN,
                    &format!("{path}?title=a&{other}=1&{field}={id}"),
                );
                assert_eq!(reply.status, 422);
                assert_eq!(reply.text(), format!("{field} does not exist."));
            }
        }
    }
}

fn a_transaction_and_its_job_keep_their_scope(subject: Subject) {
    assert_eq!(subject.ask("POST", CY, "/lanes/done").json(), 2);
    assert_eq!(subject.ask("POST", CY, "/lanes/done").status, 422);
    let cards = || subject.across_scopes("SELECT team_id, title, lane_id FROM cards");
    subject.until("the job has run", || cards()[1].is_object());
    assert_eq!(
        cards(),
        json!([
            { "team_id": 2, "title": "done", "lane_id": 3 },
            { "team_id": 2, "title": "done later", "lane_id": null },
        ])
    );
    assert_eq!(subject.ask("POST", ANN, "/lanes/done").json(), 2);
}

fn sql_that_is_built_at_run_time_is_kept_from_scoped_rows(subject: Subject) {
    let run = |sql: &str| subject.send(&Ask::json("/sql/plain", &sql.into()));
    for (sql, name) in [
        ("SELECT * FROM Cards", "cards"),
        ("SELECT (SELECT 1 FROM main.'cards')", "cards"),
        ("SELECT * FROM colours,[board]", "board"),
        ("SELECT * FROM search_content", "search_content"),
        ("DELETE FROM colours", "colours"),
        (
            "WITH replace AS (SELECT 1) REPLACE INTO colours VALUES (1, 'a')",
            "colours",
        ),
    ] {
        let reply = run(sql);
        assert_eq!(reply.status, 500);
        assert!(
            reply
                .text()
                .contains(&format!("Query::new cannot use {name},")),
            "{}",
            reply.text()
        );
    }
    assert!(
        run("DROP TABLE colours")
            .text()
            .contains("a schema that has scopes")
    );
    let shared = run("UPDATE colours SET name = coalesce(NULL, 'cards') RETURNING name");
    assert_eq!(shared.json(), json!([{ "name": "cards" }]));
}

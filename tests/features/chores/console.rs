//! Tasks and SQL, through the guarded route and through the native program.

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, on_both_hosts};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

on_every_host!(with crate::chores::CHORES =>
    a_task_runs_with_checked_arguments,
    sql_only_reads_unless_it_is_told_otherwise,
    an_actor_is_queried_and_shown_on_the_dashboard,
);

on_both_hosts!(shows_a_slow_query);

fn task(name: &str, arguments: Value) -> Value {
    json!({ "task": { "name": name, "arguments": arguments } })
}

fn sql(sql: &str, actor: Value, may_write: bool) -> Value {
    json!({ "sql": { "sql": sql, "actor": actor, "may_write": may_write } })
}

#[track_caller]
fn assert_error(answer: Value, cause: &str) {
    assert!(
        answer["error"]
            .as_str()
            .is_some_and(|it| it.contains(cause)),
        "{answer}"
    );
}

fn a_task_runs_with_checked_arguments(subject: Subject) {
    let add = task("Add_Note", json!([["text", "honey"]]));
    for token in ["", "Bearer ", "Bearer sour"] {
        let ask = Ask::json("/console", &add).header("authorization", token);
        assert_eq!(subject.send(&ask).status, 401);
    }
    assert_eq!(subject.console(add), json!({ "text": "Added" }));
    assert_error(
        subject.console(task("add-note", json!([]))),
        "text can't be blank",
    );
    assert_error(
        subject.console(task("nap", json!([]))),
        "There are: add-note, add-user, fail",
    );
    assert_error(subject.console(task("fail", json!([]))), "out of honey");
    assert_eq!(subject.text_of("/notes"), "honey");

    let ann = task(
        "add-user",
        json!([["email", "ann@example.com"], ["password", "sweet honey"]]),
    );
    assert!(subject.console(ann.clone())["text"].is_string());
    assert_error(subject.console(ann), "email is already registered");
}

#[test]
fn the_route_does_not_exist_without_a_token() {
    let subject = Subject::with(None, &[("CHORES", "on"), ("ADMIN_TOKEN", " ")]);
    let ask = Ask::json("/console", &json!("list_tasks")).header("authorization", "Bearer ");
    assert_eq!(subject.send(&ask).status, 404);
}

fn sql_only_reads_unless_it_is_told_otherwise(subject: Subject) {
    let run = |statement, may_write| subject.console(sql(statement, Value::Null, may_write));
    assert_eq!(
        run("INSERT INTO notes (text) VALUES ('a'), ('b')", true)["table"]["changes"],
        2
    );
    for write in [
        "DELETE FROM notes",
        "/* SELECT */ drop table notes",
        "WITH x AS (SELECT 1) UPDATE notes SET text = 'c'",
        "WITH x AS (SELECT 1) REPLACE INTO notes VALUES (1, 'c')",
        "PRAGMA user_version = 3",
        "EXPLAIN QUERY PLAN PRAGMA foreign_keys = OFF",
    ] {
        assert_error(run(write, false), "--write");
    }
    assert_error(run("SELECT 1; DELETE FROM notes", false), "one statement");
    assert_error(
        run("SELECT honey FROM notes", false),
        "no such column: honey",
    );
    let table = &run("SELECT id, text, NULL AS none FROM notes;", false)["table"];
    assert_eq!(table["columns"], json!(["id", "text", "none"]));
    assert_eq!(table["rows"], json!([["1", "a", null], ["2", "b", null]]));
}

fn an_actor_is_queried_and_shown_on_the_dashboard(subject: Subject) {
    let run =
        |key, statement, may_write| subject.console(sql(statement, json!(["den", key]), may_write));
    subject.send(&Ask::form("/dens/north", ""));
    assert_error(run("south", "SELECT 1", false), "there is no actor");
    assert_error(run("north", "DELETE FROM bears", false), "--write");
    run("north", "INSERT INTO bears VALUES ('<Bo>')", true);
    assert_eq!(
        run("north", "SELECT name FROM bears", false)["table"]["rows"],
        json!([["Ann"], ["<Bo>"]])
    );
    let page = subject.text_of("/dashboard?view=tables&kind=den&key=north");
    assert!(
        page.contains("Ann") && page.contains("Bo") && !page.contains("<Bo>"),
        "{page}"
    );
}

fn ask_program(data: &Path, order: Value) -> Value {
    let mut program = Command::new(env!("CARGO_BIN_EXE_probe"));
    program
        .arg("--console")
        .env("DATA_DIR", data)
        .env("CHORES", "on");
    let mut child = program
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(order.to_string().as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let answer = text
        .lines()
        .find_map(|line| line.strip_prefix("servy-answer: "));
    serde_json::from_str(answer.unwrap()).unwrap()
}

#[test]
fn native_takes_orders_before_its_server_runs_while_it_does_and_after_it_was_killed() {
    let launch = crate::probe(Host::Native).set("CHORES", "on");
    let add = |text| {
        assert_eq!(
            ask_program(launch.data(), task("add-note", json!([["text", text]])))["text"],
            "Added"
        )
    };
    add("before");
    let server = launch.start();
    add("during");
    assert_eq!(server.get("/notes").text(), "before; during");
    drop(server);
    add("after");
    assert_eq!(launch.start().get("/notes").text(), "before; during; after");
}

/// The memory host's clock stands still during a query.
fn shows_a_slow_query(host: Host) {
    let subject = Subject::with(Some(host), super::CHORES);
    let slow = "WITH RECURSIVE slow(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM slow LIMIT 4000000) SELECT sum(n) FROM slow";
    subject.get("/notes");
    subject.console(sql(slow, Value::Null, false));
    subject.until("the dashboard has it", || {
        subject
            .text_of("/dashboard")
            .contains("WITH RECURSIVE slow")
    });
}

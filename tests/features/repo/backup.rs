//! The repo and the files in backups, and as earlier releases stored them.

use super::DATA;
use crate::backup_steps::{export_from, import};
use crate::files::{GIF, noise};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, on_both_hosts};

on_every_host!(with crate::repo::DATA => all_comes_back, the_repo_is_copied_as_it_was_while_writes_go_on);
on_both_hosts!(opens_format_3);

/// What the fixtures hold too.
fn fill(subject: &Subject) {
    for sql in [
        "INSERT INTO dens VALUES (9007199254740993, 'South')",
        "INSERT INTO cubs (id, name, den_id, weight, print) VALUES (5, 'Honey 🐻', 9007199254740993, 0.1, x'00ff')",
        "INSERT INTO cubs (id, name, mother_id, weight, tags) VALUES (2, CAST(x'61ff00' AS TEXT), 5, 9e999, '[1]')",
        "INSERT INTO cubs (id, name) VALUES (41, 'Gone')",
        "DELETE FROM cubs WHERE id = 41",
    ] {
        subject.rows(sql);
    }
    subject.put("/file?key=A/%E7%86%8A&name=Bj%C3%B6rn.gif", "", GIF);
    subject.store("empty", "");
    subject.run("lab", json!([{"note": "kept"}]));
}

fn assert_is_filled(subject: &Subject) {
    let cubs = "SELECT id, hex(name) || ' ' || ifnull(den_id, '') || ' ' || weight || ' ' || hex(print) AS it FROM cubs
        WHERE id < 10";
    assert_eq!(
        subject.rows(cubs),
        json!([{"id": 2, "it": "61FF00  Inf "}, {"id": 5, "it": "486F6E657920F09F90BB 9007199254740993 0.1 00FF"}])
    );
    assert_eq!(
        subject.rows("SELECT rowid AS id FROM search('honey')"),
        json!([{"id": 5}])
    );
    assert_eq!(
        subject.rows("SELECT count(*) AS n FROM dens"),
        json!([{"n": 2}])
    );
    assert_eq!(
        subject.get("/file/facts?key=A/%E7%86%8A").json(),
        json!({"key": "A/熊", "name": "Björn.gif", "size": GIF.len(), "type": "image/gif"})
    );
    assert_eq!(subject.get("/file?key=A/%E7%86%8A").body, GIF);
    assert_eq!(subject.get("/file?key=empty").said(), (200, ""));
    assert_eq!(subject.notes("lab"), ["kept"]);
}

/// The counter and the trigger are there too.
fn assert_goes_on(subject: &Subject) {
    assert_eq!(
        subject.rows("INSERT INTO cubs (name) VALUES ('Next') RETURNING id"),
        json!([{"id": 42}])
    );
    assert_eq!(
        subject.rows("SELECT rowid AS id FROM search('next')"),
        json!([{"id": 42}])
    );
}

fn all_comes_back(subject: Subject) {
    let source = Subject::with(None, DATA);
    let large = noise(6 << 20);
    fill(&source);
    source.store("large", large.clone());
    source.rows("CREATE TABLE many (id INTEGER PRIMARY KEY, text)");
    source.rows(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 5000)
        INSERT INTO many SELECT i * 3, hex(zeroblob(i % 300)) FROM n",
    );
    let sum = |subject: &Subject| -> Value {
        subject.rows("SELECT count(*) AS n, sum(id * length(text)) AS it FROM many")
    };
    let assert_is_same = |copy: &Subject| {
        assert_is_filled(copy);
        assert!(copy.get("/file?key=large").body == large);
        assert_eq!(sum(copy), sum(&source));
    };

    let file = export_from(&source, Some("start".into()), 200_000);
    let cut = subject.send(&Ask::post("/backup", "", &file[..file.len() - 5000]));
    assert_eq!(
        (cut.status, subject.get("/file?key=large").status),
        (400, 404),
        "{}",
        cut.text()
    );
    let imported = import(&subject, &file, 1500);
    assert_eq!(imported.status, 200, "{}", imported.text());
    assert_is_same(&subject);

    for again in [
        subject.get("/backup").text().to_owned(),
        export_from(&subject, Some("start".into()), 1_000_000),
    ] {
        let target = Subject::with(None, DATA);
        let imported = target.send(&Ask::post("/backup", "", again));
        assert_eq!(imported.status, 200, "{}", imported.text());
        assert_is_same(&target);
    }
    assert_eq!(
        subject.rows("SELECT name FROM sqlite_master WHERE name GLOB 'servy_[cl]o[pa]*'"),
        json!([])
    );
    assert_goes_on(&subject);
}

#[test]
fn a_backup_goes_only_where_there_is_room_and_a_place() {
    let source = Subject::with(None, DATA);
    fill(&source);
    let import =
        |target: &Subject| target.send(&Ask::post("/backup", "", source.get("/backup").body));
    let with_row = Subject::with(None, DATA);
    let with_file = Subject::with(None, DATA);
    with_row.rows("INSERT INTO cubs (name) VALUES ('Mine')");
    with_file.store("mine", "a");
    for (target, words) in [
        (with_row, "in its repo"),
        (with_file, "in its files"),
        (Subject::in_memory(), "no place"),
    ] {
        let refusal = import(&target);
        assert!(
            refusal.status == 409 && refusal.text().contains(words),
            "{}",
            refusal.text()
        );
        assert_eq!(target.get("/lab/lab/peek").json(), Value::Null);
    }
}

fn opens_format_3(host: Host) {
    for subject in Subject::from_fixtures(host, "format-3", DATA[0]) {
        assert_is_filled(&subject);
        assert_goes_on(&subject);
    }
}

/// The lines of one step, and the next step.
fn step(subject: &Subject, step: &str) -> (String, Option<String>) {
    let reply = subject.get(&format!("/backup?bytes=20000&step={step}"));
    assert_eq!(reply.status, 200, "{}", reply.text());
    (
        reply.text().to_owned(),
        reply.header("servy-next-step").map(str::to_owned),
    )
}

/// Goes on until it is part of the way through a table of 3,000 rows.
fn pause_in_a_table(subject: &Subject) -> (String, String) {
    subject.rows("CREATE TABLE many (id INTEGER PRIMARY KEY, text) WITHOUT ROWID");
    subject.rows("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3000) INSERT INTO many SELECT i, 'before' FROM n");
    let mut file = String::new();
    let mut next = "start".to_owned();
    while !file.contains("before") {
        let (lines, after) = step(subject, &next);
        file += &lines;
        next = after.unwrap();
    }
    (file, next)
}

fn copies(subject: &Subject) -> usize {
    let tables = subject.rows("SELECT name FROM sqlite_master WHERE name GLOB 'servy_copy_*'");
    tables.as_array().unwrap().len()
}

fn the_repo_is_copied_as_it_was_while_writes_go_on(subject: Subject) {
    let (mut file, next) = pause_in_a_table(&subject);
    assert_eq!(copies(&subject) == 0, subject.host() == Some(Host::Native));
    subject.rows("UPDATE many SET text = 'after'");
    subject.rows("CREATE TABLE later AS SELECT 'after' AS text");
    let mut next = Some(next);
    while let Some(this) = next {
        let lines;
        let first_try = step(&subject, &this);
        (lines, next) = step(&subject, &this);
        assert_eq!(first_try.0, lines);
        file += &lines;
    }
    assert_eq!(
        (
            file.matches("before").count(),
            file.matches("\"after\"").count()
        ),
        (3000, 0)
    );
    assert_eq!(copies(&subject), 0);
}

#[test]
fn the_copy_of_a_backup_that_broke_off_is_removed() {
    let subject = Subject::with(None, DATA);
    let (_, next) = pause_in_a_table(&subject);
    subject.wait(599_000);
    let (_, next) = step(&subject, &next);
    subject.wait(599_000);
    assert!(copies(&subject) > 0);
    subject.wait(2000);
    assert_eq!(copies(&subject), 0);
    assert_eq!(
        subject
            .get(&format!("/backup?step={}", next.unwrap()))
            .status,
        409
    );
}

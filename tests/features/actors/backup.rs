//! Backups between the hosts.

mod databases;

use crate::backup_steps::{export_from, export_step, import, import_step};
use crate::subject::Subject;
use databases::Database;
use serde_json::{Value, json};
use servy_harness::{Ask, Host};

on_every_host!(
    backups,
    steps,
    timers_wait_for_the_end_of_a_restore,
    an_r_tree_of_format_1_is_imported,
    any_database_comes_back_equal
);

/// From the memory host and out again, with every kind of value and of schema.
fn backups(subject: Subject) {
    let other = Subject::in_memory();
    let blob: Vec<u8> = (0..=255).collect();
    let values = json!({"integer": 9_007_199_254_740_991_i64, "real": 0.1, "flag": true, "text": "a\0\n🐻", "blob": blob});
    assert_eq!(
        other.send(&Ask::json("/lab/a%2Fb/values", &values)).status,
        200
    );
    let steps = [
        "CREATE TABLE \"odd \"\"child\"\"\" (parent REFERENCES parents, twice AS (parent * 2))",
        "CREATE TABLE parents (id INTEGER PRIMARY KEY, real REAL)",
        "CREATE INDEX by_real ON parents (real)",
        "CREATE TRIGGER noted AFTER INSERT ON parents WHEN new.id = 1 BEGIN INSERT INTO notes VALUES ('triggered'); END",
        "CREATE VIRTUAL TABLE search USING fts5(text)",
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1200) INSERT INTO parents SELECT i, 1.0 / i FROM n",
        "INSERT INTO \"odd \"\"child\"\"\" VALUES (7.0)",
        "INSERT INTO kinds (blob) VALUES (randomblob(600000))",
        "INSERT INTO search (rowid, text) VALUES (77, 'honey')",
        "CREATE TABLE tickets (id INTEGER PRIMARY KEY AUTOINCREMENT)",
        "INSERT INTO tickets VALUES (1), (41)",
        "DELETE FROM tickets WHERE id = 41",
    ];
    assert_eq!(
        other
            .run(
                "schemas",
                steps.iter().map(|sql| json!({"sql": sql})).collect()
            )
            .status,
        200
    );
    let sent = other.get("/backup");
    assert_eq!(
        subject
            .send(&Ask::post("/backup", "", sent.body.clone()))
            .said(),
        (200, "Imported 2 actors.\n")
    );

    let rows = |backup: &str| {
        backup
            .lines()
            .filter(|line| !line.contains("servy_backup") && !line.starts_with("{\"row\":[1,\"lab"))
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert!(sent.text().contains(r#"{"row":["tickets",41]}"#));
    let restored = rows(subject.get("/backup").text());
    let original = rows(sent.text());
    for (restored, original) in restored.iter().zip(&original) {
        assert!(restored == original, "{restored:.300} was {original:.300}");
    }
    assert_eq!(restored.len(), original.len());
    assert!(sent.text().contains(r#"{"row":["honey",77]}"#));
    assert_eq!(subject.notes("schemas"), ["triggered"]);
}

fn timers_wait_for_the_end_of_a_restore(subject: Subject) {
    // The memory host's clock is in the past, and so these are due on the others. Here they get their time below.
    let source = Subject::in_memory();
    let keys = ["a", "b", "c", "d", "e", "f", "g"];
    keys.iter()
        .for_each(|key| drop(source.run(key, json!([{"timer": ["overdue", 500]}]))));
    let file = source.get("/backup").text().to_owned();
    let (most, end) = file.split_at(file.rfind("{\"end\"").unwrap());
    let step = import(&subject, most, 1000)
        .header("servy-next-step")
        .unwrap()
        .to_owned();
    subject.wait(1000);
    // A write does not keep it from going on.
    assert_eq!(
        subject.run("f", json!([{"note": "early"}])).json()["notes"],
        json!(["early"])
    );
    let finishing = import_step(&subject, &format!("{step}&resumed=true"), end);
    assert_eq!(
        import_step(&subject, finishing.header("servy-next-step").unwrap(), "").said(),
        (200, "Imported 7 actors.\n")
    );
    subject.until("all have fired", || {
        keys.iter()
            .all(|key| subject.notes(key).contains(&"overdue".to_owned()))
    });
}

fn an_r_tree_of_format_1_is_imported(subject: Subject) {
    let file = include_str!("../../fixtures/format-1-r-tree.jsonl");
    assert_eq!(
        subject.send(&Ask::post("/backup", "", file)).said(),
        (200, "Imported 1 actors.\n")
    );
    let found = subject.sql(
        "map",
        ["SELECT id, note, rtreecheck('boxes') AS health FROM boxes WHERE low > 2"],
    );
    assert_eq!(
        found[0],
        json!([{"id": "2", "note": "\"lake\"", "health": "\"ok\""}])
    );
}

fn any_database_comes_back_equal(subject: Subject) {
    let databases = Database::seeded(24);
    let contents = |subject: &Subject| -> Vec<_> {
        databases
            .iter()
            .map(|database| database.read(subject))
            .collect()
    };
    databases
        .iter()
        .for_each(|database| database.make(&subject));
    let original = contents(&subject);
    let file = export_from(&subject, Some("start".to_owned()), 3000);
    assert!(!file.contains("{\"again\""));

    // The edge's own test goes both ways, so that the others need no wrangler.
    let has_edge = subject.host() == Some(Host::Edge);
    let mut file = file;
    for host in [
        Some(Host::Native),
        None,
        Some(Host::Edge),
        Some(Host::Native),
        Some(Host::Edge),
    ] {
        if host == Some(Host::Edge) && !has_edge {
            break;
        }
        let target = Subject::with(host, &[]);
        assert_eq!(
            import(&target, &file, 97).said(),
            (200, "Imported 24 actors.\n")
        );
        for ((copy, original), database) in contents(&target).iter().zip(&original).zip(&databases)
        {
            for ((copy, original), query) in copy.iter().zip(original).zip(&database.queries) {
                assert!(
                    copy == original,
                    "{query:.200} on {host:?} gives\n{copy:.2000}\nand not\n{original:.2000}"
                );
            }
        }
        file = target.get("/backup").text().to_owned();
    }
}

const LEDGER: &str = "CREATE TABLE ledger (id INTEGER PRIMARY KEY, version, filler);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 400) INSERT INTO ledger SELECT i, 0, zeroblob(1000) FROM n";
const REVISE: &str = "UPDATE ledger SET version = version + 1";

fn steps(subject: Subject) {
    subject.execute("large", [LEDGER]);
    let versions = |file: &str| {
        let target = Subject::in_memory();
        assert_eq!(import(&target, file, 150).status, 200);
        target.sql(
            "large",
            ["SELECT count(*) || ' of ' || group_concat(DISTINCT version) AS it FROM ledger"],
        )[0][0]["it"]
            .clone()
    };
    let revise = || {
        subject.send(&Ask::json(
            "/lab/large/cast",
            &json!([{"sql": REVISE}, {"note": "revised"}]),
        ))
    };

    // Reads go on, and writes wait, in their order, with timers.
    subject.run("large", json!([{"timer": ["rung", 1000]}]));
    let (start, step) = export_step(&subject, "start", 50_000);
    assert!(subject.notes("large").is_empty());
    revise();
    revise();
    subject.wait(1200);
    let mut file = start;
    let mut step = step;
    while let Some((lines, next)) = step.map(|step| export_step(&subject, &step, 50_000)) {
        file = file + &lines;
        step = next;
    }
    assert_eq!(versions(&file), "\"400 of 0\"");
    subject.until("all has happened", || {
        subject.notes("large") == ["revised", "revised", "rung"]
    });

    // A backup that goes quiet holds a call for a while only, and then copies the actor again.
    let (start, step) = export_step(&subject, "start", 50_000);
    assert_eq!(subject.run("large", json!([{"sql": REVISE}])).status, 200);
    let file = start + &export_from(&subject, step, 50_000);
    assert_eq!(
        (file.matches("{\"again\"").count(), versions(&file)),
        (1, json!("\"400 of 3\""))
    );

    let (start, step) = export_step(&subject, "start", 50_000);
    let subject = subject.restart("1");
    let file = start + &export_from(&subject, step, 50_000);
    assert_eq!(versions(&file), "\"400 of 3\"");

    // An actor that is deleted meanwhile is left out.
    let (start, step) = export_step(&subject, "start", 50_000);
    assert_eq!(subject.send(&Ask::new("DELETE", "/lab/large")).status, 200);
    let target = Subject::in_memory();
    let without = start + &export_from(&subject, step, 50_000);
    assert_eq!(import(&target, &without, 20).status, 200);
    assert_eq!(target.get("/lab/large/peek").json(), Value::Null);

    an_actor_is_loaded_whole_or_not_at_all(subject, &file);
}

fn an_actor_is_loaded_whole_or_not_at_all(subject: Subject, file: &str) {
    let (rest, last_row) = file.rsplit_once("{\"row\":[400,").unwrap();
    let damaged = format!("{rest}{{\"row\":[400,,{last_row}");
    let refusal = import(&subject, &damaged, damaged.lines().count() - 4);
    let line = rest.lines().count() + 1;
    assert_eq!(
        refusal.text(),
        format!(
            "The backup cannot be read at line {line}: it is damaged, or is not from a backup."
        )
    );
    assert_eq!(subject.get("/lab/large/peek").json(), Value::Null);

    let refusal = import(
        &subject,
        &file.replace("CREATE TABLE ledger", "CREATE TÄBLE ledger"),
        1000,
    );
    assert!(
        refusal.status == 400 && refusal.text().contains("cannot be stored"),
        "{}",
        refusal.text()
    );

    let half = import(&subject, rest, 300);
    assert_eq!(
        subject.run("large", json!([])).said(),
        (503, "This is being restored from a backup.")
    );
    let subject = subject.restart("1");
    let step = half.header("servy-next-step").unwrap();
    assert_eq!(
        import_step(&subject, step, &file[rest.len()..]).said(),
        (200, "Imported 1 actors.\n")
    );
    assert_eq!(
        subject.sql("large", ["SELECT count(*) AS it FROM ledger"])[0][0]["it"],
        "400"
    );
    assert_eq!(subject.get("/backup?step=nonsense").status, 400);
}

#[test]
fn what_only_the_native_host_can_store_comes_back_there() {
    let source = Subject::on(Host::Native);
    let target = Subject::on(Host::Native);
    let columns = (0..150)
        .map(|number| format!("c{number} DEFAULT 'v{number}'"))
        .collect::<Vec<_>>()
        .join(", ");
    let make = format!(
        "PRAGMA user_version = 7; CREATE TABLE wide ({columns}); INSERT INTO wide DEFAULT VALUES;
        CREATE VIRTUAL TABLE older USING fts4(text); INSERT INTO older (rowid, text) VALUES (5, 'honey')"
    );
    source.execute("a", [make]);
    assert_eq!(import(&target, source.get("/backup").text(), 3).status, 200);
    let read = "SELECT user_version, c149, older.rowid AS id FROM pragma_user_version, wide, older WHERE older MATCH 'honey'";
    assert_eq!(
        target.sql("a", [read])[0],
        json!([{"user_version": "7", "c149": "\"v149\"", "id": "5"}])
    );
}

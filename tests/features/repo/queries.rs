use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, side_by_side};

on_every_host!(with crate::repo::DATA => queries);

fn queries(subject: Subject) {
    values_come_back_as_they_went(&subject);
    a_transaction_is_all_or_nothing(&subject);
    constraints_name_their_field(&subject);
    what_d1_refuses_fails(&subject);
    a_large_result_is_refused(&subject);
    a_query_file_may_be_saved_on_windows(&subject);

    subject.send(&Ask::form("/repo/later/Late", ""));
    subject.until("background work has written", || {
        subject.rows("SELECT 1 FROM cubs WHERE name = 'Late'") != json!([])
    });
}

fn a_query_file_may_be_saved_on_windows(subject: &Subject) {
    assert_eq!(
        subject.get("/repo/from-files").json(),
        json!(["Björn\nBaloo", "Björn\nBaloo"])
    );
}

fn values_come_back_as_they_went(subject: &Subject) {
    let cubs = [
        json!({"name": "Bj\0örn 🐻'); --", "weight": 0.1, "is_tame": true, "born": "2026-02-28T23:59:59.123Z",
            "tags": {"a": [1, null]}, "print": (0..=255).collect::<Vec<u8>>(), "keeper": "ann@example.com"}),
        json!({"name": "007", "weight": null, "is_tame": false, "born": "1970-01-01T00:00:00.000Z",
            "tags": 7, "print": [], "keeper": null}),
    ];
    for cub in &cubs {
        assert_eq!(&subject.send(&Ask::json("/repo/cubs", cub)).json(), cub);
    }
    assert_eq!(
        subject.rows("SELECT date(born, '+1 day') AS day FROM cubs LIMIT 1"),
        json!([{"day": "2026-03-01"}])
    );

    let mut flattened = cubs.clone();
    flattened[0]["id"] = json!(1);
    flattened[1]["id"] = json!(2);
    assert_eq!(subject.get("/repo/flattened").json(), json!(flattened));

    let named = |names: Value| subject.send(&Ask::json("/repo/named", &names)).json();
    assert_eq!(named(json!([])), json!([]));
    assert_eq!(
        named((0..500).map(|number| format!("{number:03}")).collect()),
        json!([2])
    );
}

fn a_transaction_is_all_or_nothing(subject: &Subject) {
    let add =
        json!({"sql": "INSERT INTO dens (name) VALUES (?) RETURNING id", "values": ["South"]});
    let failures = [
        (
            json!({"sql": "UPDATE dens SET name = 'x' WHERE id = 99", "abort": "No such den"}),
            409,
        ),
        (
            json!({"sql": "SELECT count(*) < 2 FROM dens", "abort": "Too many dens"}),
            409,
        ),
        (
            json!({"sql": "SELECT 1 FROM dens WHERE id = 99", "abort": "None"}),
            409,
        ),
        (
            json!({"sql": "INSERT INTO cubs (name) VALUES ('007')"}),
            422,
        ),
        (json!({"sql": "SELECT nothing FROM dens"}), 500),
    ];
    for (failing, status) in failures {
        let reply = subject.transaction(json!([add, failing, add]));
        assert_eq!(reply.status, status, "{}", reply.text());
        assert!(
            failing["abort"]
                .as_str()
                .is_none_or(|message| message == reply.text())
        );
        assert_eq!(subject.rows("SELECT id FROM dens"), json!([{"id": 1}]));
    }
    let move_in = json!({"sql": "UPDATE cubs SET den_id = last_insert_rowid()", "abort": "Nobody"});
    let read = json!({"sql": "SELECT DISTINCT den_id FROM cubs"});
    assert_eq!(
        subject.transaction(json!([add, move_in, read])).json(),
        json!([[1, [{"id": 2}]], [2, []], [0, [{"den_id": 2}]]])
    );
}

fn constraints_name_their_field(subject: &Subject) {
    let insert =
        "INSERT INTO cubs (name, weight, den_id, mother_id, keeper) VALUES (?, ?, ?, ?, ?)";
    for (values, message) in [
        (json!(["007", 1, 1, 1, null]), "name is already taken."),
        (json!([null, 1, 1, 1, null]), "name can't be blank."),
        (json!(["Bo", -1, 1, 1, null]), "weight is invalid."),
        (json!(["Bo", 1, 99, 1, null]), "den_id does not exist."),
        (json!(["Bo", 1, 1, 99, null]), "mother_id does not exist."),
        (
            json!(["Bo", 1, 1, 1, "ANN@example.com"]),
            "email has a cub already.",
        ),
    ] {
        let reply = subject.send(&Ask::json(
            "/repo/one",
            &json!({"sql": insert, "values": values}),
        ));
        assert_eq!(reply.said(), (422, message));
    }
    assert_eq!(
        subject.query("DELETE FROM dens WHERE id = 2").said(),
        (422, "id is still in use.")
    );
}

fn what_d1_refuses_fails(subject: &Subject) {
    let many = format!("SELECT max({})", ["?"; 101].join(", "));
    let long = format!("SELECT 1 WHERE '{}' = ''", "a".repeat(100_000));
    for (sql, values, reason) in [
        ("BEGIN", 0, "transaction"),
        ("SAVEPOINT mine", 0, "transaction"),
        ("ATTACH ':memory:' AS other", 0, "one database"),
        ("CREATE TEMP TABLE passing (a)", 0, "refuses"),
        ("PRAGMA journal_mode = OFF", 0, "refuses"),
        ("SELECT sqlite_version()", 0, "refuses"),
        ("SELECT 1; SELECT 2", 0, "statement"),
        ("SELECT ?", 2, "parameter"),
        (&many, 101, "100 parameters"),
        (&long, 0, "refuses"),
    ] {
        let reply = subject.send(&Ask::json(
            "/repo/one",
            &json!({"sql": sql, "values": vec![1; values]}),
        ));
        assert_eq!(reply.status, 500, "{sql:.50}: {:.200}", reply.text());
        let is_explained = subject.host() == Some(Host::Edge) || reply.text().contains(reason);
        assert!(is_explained, "{sql:.50}: {:.200}", reply.text());
    }
}

fn a_large_result_is_refused(subject: &Subject) {
    let rows = |count: u32| {
        subject.query(&format!(
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {count}) SELECT hex(zeroblob(50000)) FROM n"
        ))
    };
    assert_eq!(rows(80).json().as_array().unwrap().len(), 80);
    let refusal = rows(90);
    assert!(
        refusal.status == 500 && refusal.text().contains("more than 8 MiB"),
        "{:.200}",
        refusal.text()
    );
}

on_every_host!(with &[("DATA", "baked"), ("METRICS", "on")] => each_query_is_counted_without_its_values);

fn each_query_is_counted_without_its_values(subject: Subject) {
    let statement = json!({"sql": "INSERT INTO cubs (name) VALUES (?)", "values": ["Secret"]});
    (0..2).for_each(|_| drop(subject.send(&Ask::json("/repo/one", &statement))));
    subject.until("both are counted", || {
        subject
            .get("/metrics")
            .text()
            .contains("servy_sql_statements_total")
    });
    assert!(
        !subject.get("/metrics").text().contains("Secret") && !subject.log().contains("Secret")
    );
}

servy_harness::on_both_hosts!(racing_writers_take_each_seat_once);

fn racing_writers_take_each_seat_once(host: Host) {
    let Subject::Real(_, server) = &Subject::with(Some(host), super::DATA) else {
        unreachable!()
    };
    let statuses = side_by_side(40, |number| {
        let take = json!([
            {"sql": "INSERT INTO cubs (name) VALUES (?)", "values": [format!("cub {number}")]},
            {"sql": "SELECT count(*) <= 7 FROM cubs", "abort": "Full"},
        ]);
        server.send(&Ask::json("/repo", &take)).status
    });
    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    assert_eq!(
        (
            count(200),
            count(409),
            server.get("/repo/replicated").text()
        ),
        (7, 33, "7")
    );
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn a_visitor_reads_their_own_writes_behind_a_replica() {
    let subject = Subject::with(Some(Host::Edge), &[("DATA", "baked"), ("REPLICA", "stale")]);
    let written = subject.send(&Ask::json(
        "/repo/replicated",
        &json!({"sql": "INSERT INTO cubs (name) VALUES ('Bo')"}),
    ));
    let cookie = written
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    let count = |name, value| {
        subject
            .send(&Ask::get("/repo/replicated").header(name, value))
            .json()
    };
    assert_eq!(count("cookie", "a=stranger"), 0);
    assert_eq!(count("cookie", cookie), 1);
    assert_eq!(count("authorization", "Bearer token"), 1);
    assert_eq!(count("cookie", "servy-bookmark=ffffffff"), 1);
    assert_eq!(count("cookie", "servy-bookmark=nonsense"), 1);
}

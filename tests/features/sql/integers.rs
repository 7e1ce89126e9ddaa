//! A bound integer is an integer, in an actor and in the repo.

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(with crate::repo::DATA => in_an_actor, in_the_repo);

fn in_an_actor(subject: Subject) {
    let run = |sql: &str, values: Value| {
        let rows = subject.sql("numbers", json!([[sql, values]])).remove(0);
        // The probe spells each value of an actor as Rust does, which for these is also JSON.
        let read = |row: &Value| {
            let cells = row.as_object().unwrap().iter();
            Value::from_iter(cells.map(|(name, cell)| {
                (
                    name.clone(),
                    serde_json::from_str::<Value>(cell.as_str().unwrap()).unwrap(),
                )
            }))
        };
        rows.as_array()
            .unwrap_or_else(|| panic!("{sql}: {rows}"))
            .iter()
            .map(read)
            .collect()
    };
    integers_stay_integers(&run);
    assert_eq!(
        run(
            "SELECT :a || @b || :a || ? AS it WHERE 1 = $c",
            json!([501, 7, "x", 1])
        ),
        json!([{"it": "5017501x"}])
    );
}

fn in_the_repo(subject: Subject) {
    integers_stay_integers(&|sql, values| {
        let reply = subject.send(&Ask::json(
            "/repo/one",
            &json!({"sql": sql, "values": values}),
        ));
        assert_eq!(reply.status, 200, "{sql}: {}", reply.text());
        reply.json()
    });
    let too_many = json!({"sql": "SELECT 1 WHERE 1 = ?", "values": [1, 2]});
    assert_eq!(subject.send(&Ask::json("/repo/one", &too_many)).status, 500);
}

fn integers_stay_integers(run: &dyn Fn(&str, Value) -> Value) {
    for sql in [
        "CREATE TABLE parts (id INTEGER PRIMARY KEY, code TEXT, loose, weight REAL, is_gone INTEGER)",
        "CREATE INDEX by_code ON parts (code)",
        "CREATE INDEX by_weight ON parts (weight) WHERE is_gone = 0",
    ] {
        run(sql, json!([]));
    }
    run(
        "INSERT INTO parts VALUES (?, ?, ?, ?, ?), (2, ?, 0, 0, 1)",
        json!([1, 501, 501, 501, 0, 7]),
    );
    for (select, values, expected) in [
        (
            "code || ' ' || typeof(loose) || ' ' || typeof(weight) FROM parts WHERE id = ?",
            json!([1]),
            json!("501 integer real"),
        ),
        ("id FROM parts WHERE code = ?", json!([501]), json!(1)),
        ("id FROM parts WHERE code = ?", json!([7]), json!(2)),
        (
            "id FROM parts WHERE code IN (?)",
            json!([[501, 9]]),
            json!(1),
        ),
        (
            "id FROM parts WHERE is_gone=?AND code IS ?AND ?2 = 501 LIMIT ?",
            json!([0, 501, 1]),
            json!(1),
        ),
        ("'n' || ?", json!([501]), json!("n501")),
        ("'n' || ?", json!([501.0]), json!("n501.0")),
        (
            "'n' || ?",
            json!([-9_007_199_254_740_991_i64]),
            json!("n-9007199254740991"),
        ),
        (
            "json_array(?, ?, ?, '?')",
            json!([501, 0.5, "a"]),
            json!(r#"[501,0.5,"a","?"]"#),
        ),
        (
            "json_group_array(value) FROM json_each(?)",
            json!([[1, 2]]),
            json!("[1,2]"),
        ),
        ("? / ?", json!([7, 2]), json!(3)),
        ("1-?", json!([-2]), json!(3)),
        (
            "date('2026-01-01', '+' || ? || ' days')",
            json!([3]),
            json!("2026-01-04"),
        ),
    ] {
        let (expression, rest) = select
            .split_once(" FROM ")
            .map_or((select, String::new()), |(start, rest)| {
                (start, format!("FROM {rest}"))
            });
        let sql = format!("SELECT {expression} AS it {rest}");
        assert_eq!(run(&sql, values), json!([{"it": expected}]), "{sql}");
    }
    for (condition, values, index) in [
        ("id = ?", json!([501]), "INTEGER PRIMARY KEY"),
        ("code = ?", json!([501]), "INDEX by_code"),
        ("code IN (?)", json!([[501]]), "INDEX by_code"),
        (
            "weight = ? AND is_gone = ?",
            json!([501, 0]),
            "INDEX by_weight",
        ),
    ] {
        let plan = run(
            &format!("EXPLAIN QUERY PLAN SELECT * FROM parts WHERE {condition}"),
            values,
        );
        assert!(plan.to_string().contains(index), "{condition}: {plan}");
    }

    // The manual's way to mend what earlier releases stored.
    run(
        "INSERT INTO parts (code) VALUES (?), ('1.50'), ('v2.0')",
        json!([-77.0]),
    );
    run(
        "UPDATE parts SET code = CAST(code AS INTEGER) WHERE code = CAST(code AS INTEGER) || '.0'",
        json!([]),
    );
    let codes = run(
        "SELECT group_concat(code, ' ') AS it FROM (SELECT code FROM parts ORDER BY id)",
        json!([]),
    );
    assert_eq!(codes, json!([{"it": "501 7 -77 1.50 v2.0"}]));
}

//! Migrations that rebuild a table. They are in the probe's `rebuilds.rs`.

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(child_rows_survive);

const ROWS: &str = "
    INSERT INTO dens VALUES (2, 'north', NULL), (3, 'nook', 2), (4, 'doomed', NULL), (5, 'ruin', NULL);
    INSERT INTO keepers VALUES ('Ann', 'Lee');
    INSERT INTO bears VALUES ('Bo', 2, 'Ann', 'Lee'), ('Cy', 3, NULL, NULL), ('Di', 4, NULL, NULL), ('Ed', 5, NULL, NULL);
    INSERT INTO cubs VALUES ('Little', 'Bo'), ('Lost', 'Ed');
    INSERT INTO signs VALUES (2), (5);
    INSERT INTO deeds VALUES (2, 2);
    INSERT INTO fairs VALUES (1); INSERT INTO tickets VALUES (1)";

fn child_rows_survive(subject: Subject) {
    fn ask(subject: &Subject, key: &str, sql: &str) -> Value {
        subject
            .send(&Ask::json(&format!("/valley/{key}"), &json!(sql)))
            .json()
    }
    let list = |subject: &Subject, key, what: &str| {
        let reply = ask(
            subject,
            key,
            &format!(
                "SELECT group_concat(ifnull(it, '-'), ' ') AS all_of FROM (SELECT {what} ORDER BY 1)"
            ),
        );
        reply["Ok"][0]["all_of"]
            .as_str()
            .unwrap_or_else(|| panic!("{reply}"))
            .trim_matches('"')
            .to_owned()
    };
    for (key, more) in [
        ("full", ""),
        ("bound", "; INSERT INTO deeds VALUES (5, NULL)"),
    ] {
        assert_eq!(
            ask(&subject, key, &format!("{ROWS}{more}")),
            json!({"Ok": []})
        );
    }

    let subject = subject.restart("3");
    let refusal = ask(&subject, "full", "SELECT 1");
    assert!(
        refusal["Err"]
            .as_str()
            .unwrap()
            .contains("so dropping it would lose 1 rows there"),
        "{refusal}"
    );

    let subject = subject.restart("2");
    for (what, expected) in [
        ("name AS it FROM dens", "nook north seeded"),
        ("name AS it FROM bears", "Bo Cy Seed"),
        ("name AS it FROM cubs", "Little"),
        ("den AS it FROM signs", "- 2"),
        ("den || again AS it FROM deeds", "22"),
        ("name AS it FROM obituaries", "Di Ed"),
        ("count(*) AS it FROM tickets", "0"),
        ("code AS it FROM tags", "7"),
        (
            "name AS it FROM sqlite_master WHERE type = 'trigger'",
            "mourn",
        ),
        ("count(*) AS it FROM pragma_foreign_key_check", "0"),
    ] {
        assert_eq!(list(&subject, "full", what), expected, "{what}");
    }
    subject
        .until_logged("A migration of valley left 1 rows of bears with no parent in Dens: CASCADE");
    assert_eq!(list(&subject, "new", "name AS it FROM bears"), "Seed");

    // The keys hold as before.
    assert!(
        ask(
            &subject,
            "full",
            "INSERT INTO bears VALUES ('Fay', 9, NULL, NULL)"
        )["Err"]
            .is_string()
    );
    ask(&subject, "full", "DELETE FROM dens WHERE id = 3");
    assert_eq!(list(&subject, "full", "name AS it FROM bears"), "Bo Seed");

    let refusal = ask(&subject, "bound", "SELECT 1");
    assert!(
        refusal["Err"]
            .as_str()
            .unwrap()
            .contains("1 rows of deeds have no parent left in Dens"),
        "{refusal}"
    );
    assert_eq!(
        list(&subject.restart("1"), "bound", "name AS it FROM bears"),
        "Bo Cy Di Ed Seed"
    );
}

//! What is found out about migrations and queries while an application is compiled.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use servy_sql::schema::{Schema, checksum};

const FAMILY: &str = "CREATE TABLE dens (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE cubs (id INTEGER PRIMARY KEY, den_id REFERENCES dens ON DELETE CASCADE);";

const REBUILD: &str = "CREATE TABLE new_dens (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    INSERT INTO new_dens SELECT * FROM dens;
    DROP TABLE dens;
    ALTER TABLE new_dens RENAME TO dens;";

fn family() -> Schema {
    let schema = Schema::empty().unwrap();
    schema.migrate(FAMILY).unwrap();
    schema
}

#[test]
fn a_migration_that_would_lose_child_rows_is_refused() {
    for (script, line) in [
        (REBUILD.to_owned(), 3),
        (format!("PRAGMA foreign_keys = OFF;\n{REBUILD}"), 4),
        (format!("PRAGMA defer_foreign_keys = ON;\n{REBUILD}"), 4),
        ("drop table if exists \"DENS\"".to_owned(), 1),
        (
            "DELETE FROM cubs WHERE id > 5; DROP TABLE dens".to_owned(),
            1,
        ),
        (
            "DELETE FROM cubs; INSERT INTO cubs DEFAULT VALUES; DROP TABLE dens".to_owned(),
            1,
        ),
    ] {
        let (at, cause) = family().migrate(&script).expect_err(&script);
        assert!(
            at == line && cause.contains("ON DELETE CASCADE for every row of cubs"),
            "{script}: {at}, {cause}"
        );
    }
}

#[test]
fn its_remedy_is_accepted_and_keeps_the_rows() {
    let schema = family();
    schema
        .migrate("INSERT INTO dens VALUES (1, 'North'); INSERT INTO cubs VALUES (1, 1), (2, 1)")
        .unwrap();
    let remedy = format!(
        "CREATE TABLE saved AS SELECT * FROM cubs; DELETE FROM cubs; {REBUILD}
        INSERT INTO cubs SELECT * FROM saved; DROP TABLE saved;"
    );
    schema.migrate(&remedy).unwrap();
    assert!(
        schema
            .facts()
            .unwrap()
            .seeds
            .contains(&("cubs".to_owned(), 2))
    );
    for both in [
        "DROP TABLE cubs; DROP TABLE dens",
        "DROP TABLE dens; DROP TABLE cubs",
    ] {
        family().migrate(both).unwrap();
    }
}

#[test]
fn a_fault_is_told_with_its_line() {
    for (script, line, words) in [
        ("-- ;\nSELECT ';';\n\nCREATE TABEL a (b)", 4, "syntax error"),
        (
            "BEGIN;\nCREATE TABLE a (b);\nCOMMIT;",
            1,
            "one transaction already",
        ),
        ("SELECT 1;\r\nCREATE TEMP TABLE a (b);", 2, "refuses"),
    ] {
        let (at, cause) = family().migrate(script).unwrap_err();
        assert!(
            at == line && cause.contains(words),
            "{script}: {at}, {cause}"
        );
    }
}

#[test]
fn a_query_is_checked_and_not_run() {
    let schema = family();
    assert_eq!(
        schema.check("INSERT INTO dens VALUES (?2, ?1); -- a", 2),
        Ok("INSERT INTO dens VALUES (?2, ?1)")
    );
    assert_eq!(schema.facts().unwrap().seeds, []);
    for (sql, values, words) in [
        ("SELECT * FROM lairs", 0, "no such table: lairs"),
        ("SELECT \"nmae\" FROM dens", 0, "no such column"),
        (
            "SELECT * FROM dens WHERE name = '?' AND id = ?",
            2,
            "takes 1 value, but is given 2",
        ),
        ("SELECT 1; SELECT 2", 0, "statement"),
        ("ATTACH 'a' AS b", 0, "one database"),
    ] {
        let cause = schema.check(sql, values).unwrap_err();
        assert!(cause.contains(words), "{sql}: {cause}");
    }
}

/// Checksums are stored, so this value may never change.
#[test]
fn a_checksum_is_of_the_words_alone() {
    assert_eq!(checksum("SELECT 'a b'"), "52ce9831f125f836");
    assert_eq!(
        checksum("-- Why\r\nSELECT\t'a b' ;\r\n"),
        checksum("SELECT 'a b'")
    );
    assert_ne!(checksum("SELECT 'a  b'"), checksum("SELECT 'a b'"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_script_panics(
        script in "(DROP TABLE |CREATE (TABLE|UNIQUE INDEX|TRIGGER) |ALTER TABLE |RENAME TO |DELETE FROM |INTO |dens|cubs|CHECK|é|[ ;'\"(\\[)?]|--|/\\*){0,12}"
    ) {
        let schema = family();
        if let Err((line, _)) = schema.migrate(&script) {
            prop_assert_eq!(line, 1);
        }
        prop_assert!(schema.facts().is_ok());
    }
}

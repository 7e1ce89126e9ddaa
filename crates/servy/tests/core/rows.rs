//! Rows on their way into types, and SQL's clock under test.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use servy::actor::{Actor, Context};
use servy::repo::{Migrations, Query};
use servy::sql::{Json, Parameters, Timestamp};
use servy::{App, Result, jiff, test::Client};
use std::time::Duration;

fn client() -> Client {
    Client::new(
        App::new(())
            .actor::<Clock>()
            .with_repo(Migrations::baked(&[], &[], &[], &[])),
    )
}

fn all<T: DeserializeOwned>(client: &Client, sql: &str, values: impl Parameters) -> Result<Vec<T>> {
    let repo = client.memory().host().repo();
    client.memory().block_on(repo.all(Query::new(sql, values)))
}

#[derive(Debug, PartialEq, Deserialize)]
struct Cub {
    id: u32,
    #[serde(flatten)]
    health: Health,
    #[serde(flatten)]
    papers: Papers,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Health {
    teeth: u8,
    is_fed: bool,
    is_tame: Option<bool>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Papers {
    name: String,
    is_signed: bool,
    notes: Json<Value>,
    print: Vec<u8>,
    born: jiff::Timestamp,
}

const COLUMNS: [(&str, &str); 9] = [
    ("name", "'2026-01-31 12:00:00'"),
    ("is_signed", "1"),
    ("teeth", "1"),
    ("is_fed", "0"),
    ("is_tame", "NULL"),
    ("id", "1"),
    ("notes", r#"'{"a":1}'"#),
    ("print", "x'0102'"),
    ("born", "'2026-01-31 12:00:00'"),
];

/// A row with one column changed.
fn select(changed: &str, value: &str) -> String {
    let columns = COLUMNS
        .map(|(name, usual)| format!("{} AS {name}", if name == changed { value } else { usual }));
    format!("SELECT {}", columns.join(", "))
}

#[test]
fn a_flattened_row_reads_as_a_plain_one_does() {
    let two_rows = format!("{} UNION ALL {}", select("", ""), select("is_tame", "1"));
    let cub = |is_tame| Cub {
        id: 1,
        health: Health {
            teeth: 1,
            is_fed: false,
            is_tame,
        },
        papers: Papers {
            name: "2026-01-31 12:00:00".into(),
            is_signed: true,
            notes: Json(json!({"a": 1})),
            print: vec![1, 2],
            born: "2026-01-31T12:00:00Z".parse().unwrap(),
        },
    };
    assert_eq!(
        all(&client(), &two_rows, ()),
        Ok(vec![cub(None), cub(Some(true))])
    );
}

#[test]
fn an_error_in_a_flattened_row_names_its_column() {
    let client = client();
    for (column, value) in [
        ("name", "NULL"),
        ("is_signed", "'yes'"),
        ("teeth", "300"),
        ("is_fed", "NULL"),
        ("is_tame", "'no'"),
        ("id", "-1"),
        ("notes", "'{'"),
        ("print", "7"),
        ("born", "'soon'"),
    ] {
        let error = all::<Cub>(&client, &select(column, value), ())
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(&format!("column {column}: ")), "{error}");
    }
    let error = all::<Cub>(&client, "SELECT 1 AS id, 1 AS teeth", ())
        .unwrap_err()
        .to_string();
    assert!(error.starts_with("missing field `is_fed`"), "{error}");
}

#[test]
fn each_type_of_timestamp_reads_the_other_s_form() {
    let client = client();
    for millis in [1_769_860_800_000, 1_769_860_800_120] {
        let own = Timestamp::from_unix_millis(millis);
        let jiffs = jiff::Timestamp::from(own);
        assert_eq!(Timestamp::try_from(jiffs), Ok(own));
        assert_eq!(all(&client, "SELECT ?", (own,)), Ok(vec![jiffs]));
        assert_eq!(all(&client, "SELECT ?", (jiffs,)), Ok(vec![own]));
        assert_eq!(
            all(&client, "SELECT ?, ?", (own, jiffs)),
            Ok(vec![(Some(jiffs), own)])
        );
        // The manual's way to convert a column.
        let convert = "SELECT replace(datetime(?, 'subsec'), '.000', '') = ?";
        assert_eq!(all(&client, convert, (jiffs, own)), Ok(vec![true]));
    }
}

#[test]
fn a_timestamp_in_json_may_have_an_offset() {
    let read = |text: &str| {
        serde_json::from_value::<Timestamp>(json!(text))
            .map(|time| time.to_string())
            .ok()
    };
    for text in [
        "2026-01-31T12:00:00.5Z",
        "2026-01-31t12:00:00.500z",
        "2026-01-31 12:00:00.5",
        "2026-01-31T14:00:00.5+02:00",
        "2026-01-31T12:00:00.500999999-00:00",
        "2026-02-01T01:45:00.5+13:45",
        "2026-01-31T08:30:00.5-03:30",
    ] {
        assert_eq!(
            read(text).as_deref(),
            Some("2026-01-31T12:00:00.500Z"),
            "{text}"
        );
    }
    for text in [
        "",
        "2026-01-31",
        "2026-01-31T12:00:00+24:00",
        "2026-01-31T12:00:00+2",
        "2026-01-31T12:00:00Z+02:00",
        "2026-01-31T12:00:00.5+01:00+02:00",
        "1970-01-01T00:00:00+01:00",
        "9999-12-31T23:59:59-01:00",
        "2026-01-31T12:00:0ä+02:00",
    ] {
        assert_eq!(read(text), None, "{text}");
    }
}

struct Clock;

#[derive(serde::Serialize, Deserialize)]
struct Tell;

servy::messages!(Clock { tell: Tell => String });

impl Actor for Clock {
    const KIND: &str = "clock";

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Clock {
    fn tell(&mut self, cx: &mut Context, _: Tell) -> Result<String> {
        cx.db().one("SELECT CURRENT_TIMESTAMP", ())
    }
}

#[test]
fn sql_follows_the_clock_of_the_test() {
    let client = client();
    let text = |expression: &str| {
        all::<String>(&client, &format!("SELECT {expression} || ''"), ())
            .unwrap()
            .remove(0)
    };
    assert_eq!(text("CURRENT_TIMESTAMP"), "2026-01-01 00:00:00");
    assert_eq!(client.call("a", Tell).unwrap(), "2026-01-01 00:00:00");
    client.memory().advance(Duration::from_millis(90_061_250));
    assert_eq!(client.call("a", Tell).unwrap(), "2026-01-02 01:01:01");
    for (expression, expected) in [
        ("CURRENT_TIMESTAMP", "2026-01-02 01:01:01"),
        ("CURRENT_DATE || CURRENT_TIME", "2026-01-0201:01:01"),
        ("date()", "2026-01-02"),
        ("date('NOW', '-1 month')", "2025-12-02"),
        ("time('subsec')", "01:01:01.250"),
        ("datetime('now', 'start of day')", "2026-01-02 00:00:00"),
        ("unixepoch()", "1767315661"),
        ("julianday('now', 'start of day')", "2461042.5"),
        ("strftime('%j')", "002"),
        ("strftime('now', 'now')", "now"),
        ("timediff('now', '2026-01-01')", "+0000-00-01 01:01:01.250"),
        ("date(0, 'unixepoch')", "1970-01-01"),
        ("typeof(date('soon'))", "null"),
    ] {
        assert_eq!(text(expression), expected, "{expression}");
    }

    let run = |sql| all::<(String, String)>(&client, sql, ());
    run("CREATE TABLE t (a DEFAULT CURRENT_TIMESTAMP, b DEFAULT (date('now')) CHECK (b = date(b) AND b != 'now'))").unwrap();
    run("CREATE INDEX by_day ON t (date(a))").unwrap();
    let defaults = ("2026-01-02 01:01:01".to_owned(), "2026-01-02".to_owned());
    assert_eq!(
        run("INSERT INTO t DEFAULT VALUES RETURNING *"),
        Ok(vec![defaults])
    );
    for sql in [
        "CREATE TABLE u (a CHECK (a < date('now')))",
        "CREATE INDEX late ON t (a) WHERE a < date('now')",
    ] {
        assert!(
            run(sql)
                .unwrap_err()
                .to_string()
                .contains("fails each write"),
            "{sql}"
        );
    }
}

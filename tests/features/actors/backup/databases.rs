//! Random databases, from a seed, with every kind of table and of value that an actor can make on every host.

use crate::subject::Subject;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

pub struct Database {
    key: String,
    statements: Vec<String>,
    /// They show all of it, and share no code with the backup.
    pub queries: Vec<String>,
}

/// Statements that make some tables, and queries that show them.
type Piece = (Vec<String>, Vec<String>);

impl Database {
    pub fn seeded(count: usize) -> Vec<Self> {
        let mut runner = TestRunner::deterministic();
        let make = |index: usize| {
            let pieces = (
                table("one"),
                table("two \"2\""),
                prop::collection::vec(value(), 8),
            );
            let (one, two, values) = pieces.new_tree(&mut runner).unwrap().current();
            let schema =
                "SELECT type, name, sql FROM sqlite_master WHERE name GLOB '[a-z]*' ORDER BY name";
            let (statements, queries): (Vec<_>, Vec<_>) =
                [one, two, special(index, &values)].into_iter().unzip();
            Self {
                key: format!("db-{index}"),
                statements: statements.concat(),
                queries: [queries.concat(), vec![schema.to_owned()]].concat(),
            }
        };
        (0..count).map(make).collect()
    }

    pub fn make(&self, subject: &Subject) {
        subject.execute(&self.key, self.statements.clone());
    }

    pub fn read(&self, subject: &Subject) -> Vec<String> {
        let results = subject.sql(&self.key, self.queries.clone());
        results
            .iter()
            .inspect(|rows| assert!(rows.is_array(), "{rows}"))
            .map(ToString::to_string)
            .collect()
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn value() -> impl Strategy<Value = String> + Clone {
    let bytes = || prop::collection::vec(any::<u8>(), 0..12);
    let awkward = [
        "NULL",
        "0",
        "1",
        "7",
        "7.0",
        "-0.0",
        "'7'",
        "'7.0'",
        "''",
        "x''",
        "x'37'",
        "'a'",
        "'A'",
        "'a '",
        "9e999",
        "-9e999",
        "5e-324",
        "9007199254740993",
        "-9007199254740993",
        "9007199254740992.0",
        "9223372036854775807",
        "-9223372036854775808",
        "1e19",
        "char(65279, 0, 10, 13, 8232, 128059)",
        "CAST(x'eda080' AS TEXT)",
    ];
    prop_oneof![
        3 => select(awkward.to_vec()).prop_map(str::to_owned),
        1 => any::<i64>().prop_map(|number| number.to_string()),
        1 => any::<f64>().prop_map(|number| format!("{number:e}")),
        1 => any::<String>().prop_map(|text| format!("CAST(x'{}' AS TEXT)", hex(text.as_bytes()))),
        1 => bytes().prop_map(|bytes| format!("CAST(x'{}' AS TEXT)", hex(&bytes))),
        1 => bytes().prop_map(|bytes| format!("x'{}'", hex(&bytes))),
    ]
}

/// Each column's type and exact value.
fn show(table: &str, columns: &[&str]) -> String {
    let cell = |(index, it)| {
        format!("typeof({it}) AS t{index}, iif(typeof({it}) = 'real', {it}, hex({it})) AS v{index}")
    };
    let order: Vec<_> = (1..=2 * columns.len())
        .map(|number| number.to_string())
        .collect();
    let cells: Vec<_> = columns.iter().enumerate().map(cell).collect();
    format!(
        "SELECT {} FROM {table} ORDER BY {}",
        cells.join(", "),
        order.join(", ")
    )
}

fn table(name: &str) -> impl Strategy<Value = Piece> + use<> {
    let name = format!("\"{}\"", name.replace('"', "\"\""));
    let kind = select(vec![
        "",
        "INTEGER",
        "REAL",
        "TEXT",
        "BLOB",
        "NUMERIC",
        "TEXT COLLATE NOCASE",
        "COLLATE RTRIM",
    ]);
    let ending = select(vec![
        ")",
        ", UNIQUE (a, b))",
        ", d AS (typeof(a)), e AS (b) STORED)",
        ", PRIMARY KEY (b, a))",
        ", PRIMARY KEY (a)) WITHOUT ROWID",
        ", PRIMARY KEY (b DESC, a COLLATE NOCASE, c DESC)) without rowid -- )",
    ]);
    let rows = prop::collection::vec(([value(), value(), value()], any::<i64>()), 0..90);
    ([kind.clone(), kind.clone(), kind], ending, rows).prop_map(move |([a, b, c], ending, rows)| {
        let has_rowid = !ending.to_lowercase().contains("without");
        let columns = &["a", "b", "c", "rowid"][..3 + usize::from(has_rowid)];
        let insert = |(values, rowid): &([String; 3], i64)| {
            let rowid = if has_rowid {
                format!(", {rowid}")
            } else {
                String::new()
            };
            format!(
                "INSERT OR IGNORE INTO {name} ({}) VALUES ({}{rowid});",
                columns.join(", "),
                values.join(", ")
            )
        };
        let create = format!("CREATE TABLE {name} (a {a}, b {b}, c {c}{ending}");
        (
            vec![create, rows.iter().map(insert).collect()],
            vec![show(&name, columns)],
        )
    })
}

/// What is too rare to leave to chance.
fn special(index: usize, values: &[String]) -> Piece {
    let numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 150)";
    let texts = format!(
        "{numbers} SELECT i * 3 AS id, 'bears eat honey, database response agreed university coffee because generalizations ' || i AS title, iif(i % 2, 'Grüße, running', '') AS body FROM n"
    );
    let search = |options: &str, word: &str| {
        let make = format!(
            "CREATE TABLE posts (id INTEGER PRIMARY KEY, title, body); INSERT INTO posts {texts};
            CREATE VIRTUAL TABLE words USING fts5(title, body{options});
            INSERT INTO words (rowid, title, body) SELECT * FROM posts WHERE id % 5;
            INSERT INTO words (words, rank) VALUES ('rank', 'bm25(9.0, 1.0)');
            CREATE VIRTUAL TABLE vocabulary USING fts5vocab(words, instance)"
        );
        let ranked = format!(
            "SELECT rowid, rank, title FROM words WHERE words MATCH '{word}' ORDER BY rowid"
        );
        (make, vec![ranked, "SELECT * FROM vocabulary".to_owned()])
    };
    let list = values.join("), (");
    let first = &values[0];
    let (make, queries) = match index % 12 {
        0 => search("", "honey"),
        1 => search(", content = posts, content_rowid = id, tokenize = porter", "run"),
        2 => search(", content = '', contentless_delete = 1, tokenize = 'porter unicode61'", "\"honey database\""),
        3 => search(", content = '', tokenize = trigram", "\"s eat h\""),
        4 => (
            format!(
                "CREATE VIRTUAL TABLE boxes USING rtree(id, low, high, +note); CREATE VIRTUAL TABLE grid USING rtree_i32(id, low, high);
                {numbers} INSERT INTO boxes SELECT 9007199254740993 - i * i, 1.0 / i, i + 0.1, {first} FROM n;
                INSERT INTO grid VALUES (-1, 2, 3)"
            ),
            vec![show("boxes", &["id", "low", "high", "note"]), "SELECT *, rtreecheck('boxes') FROM grid WHERE low < 3".to_owned()],
        ),
        5 => {
            let columns: Vec<_> = (0..100).map(|number| format!("c{number}")).collect();
            let row: Vec<_> = values.iter().cycle().take(100).map(String::as_str).collect();
            let shown = columns.chunks(40).map(|some| show("wide", &some.iter().map(String::as_str).chain(["rowid"]).collect::<Vec<_>>()));
            (format!("CREATE TABLE wide ({}); {numbers} INSERT INTO wide SELECT {} FROM n LIMIT 9", columns.join(", "), row.join(", ")), shown.collect())
        }
        6 => (
            format!(
                "CREATE TABLE masked (rowid, _rowid_); INSERT INTO masked (oid, rowid) VALUES (77, {first});
                CREATE TABLE hidden (rowid, _rowid_, oid); {numbers} INSERT INTO hidden SELECT i % 7, {first}, -i FROM n"
            ),
            vec![show("masked", &["rowid", "oid"]), show("hidden", &["rowid", "_rowid_", "oid"])],
        ),
        7 => (
            format!(
                "CREATE TABLE child (parent REFERENCES parent (name) ON DELETE CASCADE);
                CREATE TABLE parent (name, next REFERENCES parent (name)); CREATE UNIQUE INDEX by_name ON parent (name);
                {numbers} INSERT INTO parent SELECT i, i % 150 + 1 FROM n; INSERT INTO child SELECT name FROM parent;
                CREATE TRIGGER echo AFTER INSERT ON parent BEGIN INSERT INTO child VALUES (new.name); END;
                CREATE VIEW outer_view AS SELECT * FROM inner_view; CREATE VIEW inner_view AS SELECT count(*) AS n FROM child"
            ),
            vec![show("parent", &["name", "next"]), "SELECT *, (SELECT * FROM pragma_foreign_keys) AS is_on FROM outer_view".to_owned()],
        ),
        8 => (
            format!(
                "CREATE TABLE tickets (id INTEGER PRIMARY KEY AUTOINCREMENT, it ANY) STRICT; INSERT INTO tickets (it) VALUES ({list});
                INSERT INTO tickets VALUES (9007199254740993, 1); DELETE FROM tickets WHERE id > 100"
            ),
            vec![show("tickets", &["id", "it"]), show("sqlite_sequence", &["name", "seq"])],
        ),
        9 => (
            format!(
                "CREATE TABLE grown (it CHECK (it IS 'never')); PRAGMA ignore_check_constraints = ON; INSERT INTO grown VALUES ({list});
                PRAGMA ignore_check_constraints = OFF; ALTER TABLE grown ADD later DEFAULT 7.0; ALTER TABLE grown RENAME TO \"grown up\""
            ),
            vec![show("\"grown up\"", &["it", "later"])],
        ),
        10 if index < 12 => (
            "CREATE TABLE heavy (it); INSERT INTO heavy VALUES (CAST(zeroblob(1900000) AS TEXT)), (zeroblob(1900000)), (1)".to_owned(),
            vec!["SELECT typeof(it), octet_length(it), CAST(it AS BLOB) = zeroblob(1900000) FROM heavy".to_owned()],
        ),
        10 => (
            "CREATE TABLE \"memos_content\" (text); INSERT INTO memos_content VALUES ('mine');
            CREATE VIRTUAL TABLE places USING rtree(id, low, high); CREATE TABLE places_config (own); CREATE TABLE places_idx (own);
            CREATE VIRTUAL TABLE tags USING fts5(word, note UNINDEXED, content = '', contentless_unindexed = 1);
            INSERT INTO tags (rowid, word, note) VALUES (4, 'honey', 7.0);
            CREATE VIRTUAL TABLE memos USING fts5(text, content = memos_content); INSERT INTO memos (memos) VALUES ('rebuild')".to_owned(),
            vec![show("memos('mine')", &["text"]), show("tags('honey')", &["note", "rowid"])],
        ),
        _ => search(", columnsize = 0, detail = none", "honey"),
    };
    (vec![make], queries)
}

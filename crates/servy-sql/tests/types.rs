//! What is worked out of a query's columns and values.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rusqlite::{Connection, types::Type};
use servy_sql::schema::Schema;
use servy_sql::types::Kind;

const TABLES: &str = "
    CREATE TABLE dens (id INTEGER PRIMARY KEY, name TEXT NOT NULL, depth REAL, map BLOB);
    CREATE TABLE cubs (id INTEGER PRIMARY KEY, name VARCHAR(9) NOT NULL, age INT, den_id INTEGER, is_tame BOOLEAN NOT NULL);
    CREATE TABLE tags (name TEXT PRIMARY KEY, misc, seen DATETIME, upper TEXT NOT NULL AS (upper(name)));
    CREATE TABLE pairs (a TEXT, b INTEGER, PRIMARY KEY (a, b)) WITHOUT ROWID;
    CREATE VIEW homes (cub, den) AS SELECT cubs.name, dens.name FROM cubs LEFT JOIN dens ON dens.id = den_id;
    CREATE VIRTUAL TABLE search USING fts5(text);";

fn schema() -> Schema {
    let schema = Schema::empty().unwrap();
    schema.migrate(TABLES).unwrap();
    schema
}

#[test]
fn each_column_has_its_kind_and_says_whether_it_can_be_null() {
    let schema = schema();
    for (sql, expected) in [
        ("SELECT * FROM dens", "Integer Text Real? Blob?"),
        ("SELECT * FROM tags", "Text? Any? Any? Text"),
        ("SELECT * FROM pairs", "Text Integer"),
        (
            "SELECT rowid, [name], is_tame FROM main.CUBS",
            "Integer Text Integer",
        ),
        (
            "SELECT c.name, d.name FROM cubs c JOIN dens d ON d.id = den_id",
            "Text Text",
        ),
        (
            "SELECT c.name, d.name, d.rowid FROM cubs c LEFT JOIN dens d ON d.id = den_id",
            "Text Text? Integer?",
        ),
        (
            "SELECT c.name, d.name FROM cubs c RIGHT JOIN dens d ON d.id = den_id",
            "Text? Text",
        ),
        (
            "SELECT c.name, d.name FROM cubs c FULL JOIN dens d ON d.id = den_id",
            "Text? Text?",
        ),
        (
            "SELECT a, d.id FROM pairs LEFT JOIN (cubs c JOIN dens d USING (name)) ON b = age",
            "Text Integer?",
        ),
        (
            "SELECT * FROM dens NATURAL JOIN cubs",
            "Integer Text Real? Blob? Integer? Integer? Integer",
        ),
        ("SELECT * FROM homes", "Text Text?"),
        (
            "WITH cubs AS (SELECT NULL AS name) SELECT cub FROM homes",
            "Text",
        ),
        (
            "SELECT n FROM dens LEFT JOIN (SELECT 1 AS n) ON 0",
            "Integer?",
        ),
        ("SELECT name FROM cubs UNION SELECT den FROM homes", "Text?"),
        ("SELECT name FROM cubs EXCEPT SELECT den FROM homes", "Text"),
        (
            "SELECT id FROM cubs UNION ALL SELECT name FROM cubs",
            "Unknown",
        ),
        (
            "WITH RECURSIVE n(a, b) AS (SELECT 1, 1 UNION SELECT b, NULL FROM n) SELECT * FROM n",
            "Integer? Integer?",
        ),
        (
            "SELECT count(*), sum(id), max(name), avg(id), total(age), name FROM cubs",
            "Integer Integer? Text? Real? Real Text?",
        ),
        (
            "SELECT sum(id), sum(age), name, max(id) FILTER (WHERE 0) FROM cubs GROUP BY name",
            "Integer Integer? Text Integer?",
        ),
        (
            "SELECT name, count(*) OVER (), lag(id) OVER () FROM cubs",
            "Text Integer Integer?",
        ),
        (
            "SELECT (SELECT count(*) FROM dens), (SELECT id FROM dens), EXISTS (SELECT 1)",
            "Integer Integer? Integer",
        ),
        (
            "SELECT coalesce(age, 0), iif(age, name, NULL), nullif(id, 1), age IS NULL FROM cubs",
            "Integer Text? Integer? Integer",
        ),
        (
            "SELECT id + 1, id * 1.5, id / age, id / 2, name || age, -id FROM cubs",
            "Integer Real Integer? Integer Text? Integer",
        ),
        (
            "SELECT CASE WHEN age THEN 1 END, CASE age WHEN 1 THEN 'a' ELSE name END FROM cubs",
            "Integer? Text",
        ),
        (
            "SELECT name ->> 'a', CAST(name ->> 'a' AS TEXT), date(name), TRUE FROM cubs",
            "Unknown? Text? Text? Integer",
        ),
        (
            "SELECT rowid, *, rank FROM search('a')",
            "Integer Any? Any?",
        ),
        (
            "INSERT INTO dens (name) VALUES ('a') RETURNING id, depth",
            "Integer Real?",
        ),
        (
            "UPDATE cubs AS c SET age = 1 RETURNING name, (SELECT name FROM dens)",
            "Text Text?",
        ),
        ("DELETE FROM pairs RETURNING *", "Text Integer"),
        ("DELETE FROM pairs", ""),
        ("SELECT id * ?1 FROM cubs", "Unknown?"),
        (
            "WITH a AS (SELECT name FROM dens), dens AS (SELECT NULL AS name) SELECT name FROM a",
            "Unknown?",
        ),
    ] {
        let columns = schema
            .types(sql)
            .unwrap_or_else(|cause| panic!("{sql}: {cause}"))
            .columns;
        let found = columns.iter().map(|column| {
            format!(
                "{:?}{}",
                column.kind,
                if column.is_nullable { "?" } else { "" }
            )
        });
        assert_eq!(found.collect::<Vec<_>>().join(" "), expected, "{sql}");
    }
}

#[test]
fn a_value_is_matched_with_the_column_that_it_meets() {
    let schema = schema();
    for (sql, expected) in [
        (
            "INSERT INTO dens VALUES (?1, ?2, ?3, NULL)",
            "1 into dens.id, 2 into dens.name!, 3 into dens.depth",
        ),
        (
            "INSERT INTO cubs (is_tame, name) VALUES (?1, 'a'), (0, ?2)",
            "1 into cubs.is_tame!, 2 into cubs.name!",
        ),
        (
            "INSERT INTO pairs SELECT ?1, id FROM cubs WHERE ?2 < age",
            "2 with cubs.age, 1 into pairs.a!",
        ),
        (
            "INSERT INTO tags (name) VALUES ('a') ON CONFLICT DO UPDATE SET name = ?1",
            "1 into tags.name",
        ),
        (
            "UPDATE cubs SET name = coalesce(?1, name), (age, is_tame) = (?2, ?3)",
            "1 into cubs.name, 2 into cubs.age, 3 into cubs.is_tame!",
        ),
        (
            "UPDATE cubs SET age = age + ?1 WHERE id IN (?2) AND name BETWEEN ?3 AND 'z'",
            "1 with cubs.age, 2 with cubs.id, 3 with cubs.name",
        ),
        (
            "DELETE FROM cubs WHERE den_id IN (SELECT id FROM dens WHERE name = ?1 COLLATE NOCASE)",
            "1 with dens.name",
        ),
        (
            "SELECT 1 FROM homes WHERE den IS ?1 AND cub LIKE ?2 LIMIT ?3",
            "1 with dens.name, 2 with a pattern, 3 with a LIMIT or an OFFSET",
        ),
        (
            "SELECT 1 FROM cubs WHERE age = CAST(?1 AS INTEGER) OR length(name) = ?2",
            "",
        ),
    ] {
        let usages = schema.types(sql).unwrap().usages;
        let found = usages.iter().map(|usage| {
            let verb = if usage.is_stored { "into" } else { "with" };
            let place = usage.place.trim_start_matches("the column ");
            format!(
                "{} {verb} {place}{}",
                usage.value + 1,
                if usage.takes_null { "" } else { "!" }
            )
        });
        assert_eq!(found.collect::<Vec<_>>().join(", "), expected, "{sql}");
    }
}

fn expression() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&[
        "x.id", "x.name", "y.id", "y.name", "x.extra", "y.extra", "0", "2", "1.5", "'a'", "''",
        "NULL", "x'00'",
    ]);
    let unary = prop::sample::select(&[
        "-(#)",
        "NOT (#)",
        "(#) IS NULL",
        "abs(#)",
        "length(#)",
        "lower(#)",
        "round(#)",
        "substr(#, 2)",
        "date(#)",
        "hex(#)",
        "CAST(# AS TEXT)",
        "CAST(# AS INTEGER)",
        "sqrt(#)",
        "(SELECT #)",
        "(SELECT # FROM cubs WHERE 0)",
        "(#) / 2",
        "(#) % 2",
        "(SELECT max(age) + (#) FROM cubs WHERE 0)",
        "(#) IN (SELECT age FROM cubs)",
        "unicode(#)",
        "sign(#)",
        "ceil(#)",
    ]);
    let binary = prop::sample::select(&[
        "(#) + (@)",
        "(#) / (@)",
        "(#) % (@)",
        "(#) || (@)",
        "(#) = (@)",
        "(#) IS (@)",
        "(#) AND (@)",
        "(#) LIKE (@)",
        "coalesce(#, @)",
        "nullif(#, @)",
        "max(#, @)",
        "iif(#, @, x.id)",
        "CASE WHEN # THEN @ END",
        "(#) IN (@, 1)",
        "instr(#, @)",
        "trim(#, @)",
        "concat(#, @)",
        "(#) BETWEEN (@) AND 3",
        "replace(#, 'a', @)",
    ]);
    leaf.prop_map(str::to_owned)
        .prop_recursive(3, 8, 2, move |inner| {
            prop_oneof![
                (unary.clone(), inner.clone()).prop_map(|(form, one)| form.replace('#', &one)),
                (binary.clone(), inner.clone(), inner)
                    .prop_map(|(form, one, other)| form.replace('#', &one).replace('@', &other)),
            ]
        })
}

fn query() -> impl Strategy<Value = String> {
    let source = prop::sample::select(&[
        "(SELECT id, name, age AS extra FROM cubs)",
        "(SELECT id, name, depth AS extra FROM dens)",
        "(SELECT 1 AS id, cub AS name, den AS extra FROM homes)",
        "(SELECT count(*) AS id, name, max(id) AS extra FROM cubs WHERE 0)",
        "(SELECT id, name, 1 AS extra FROM dens WHERE 0)",
    ]);
    let join = prop::sample::select(&["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]);
    let outer = prop::sample::select(&[
        "#",
        "#",
        "#",
        "sum(#)",
        "min(#)",
        "avg(#)",
        "group_concat(#)",
        "count(*) + (#)",
        "lag(#) OVER ()",
    ]);
    let tail = prop::sample::select(&[
        "",
        "GROUP BY x.name",
        "WHERE 0",
        "UNION ALL SELECT age FROM cubs",
    ]);
    (outer, expression(), source.clone(), join, source, tail).prop_map(
        |(outer, inner, x, join, y, tail)| {
            format!(
                "SELECT {} FROM {x} AS x {join} {y} AS y ON x.id = y.id + 1 {tail}",
                outer.replace('#', &inner)
            )
        },
    )
}

#[test]
fn sqlite_gives_nothing_that_was_ruled_out() {
    let schema = schema();
    let database = Connection::open_in_memory().unwrap();
    let database = servy_sql::engine::Engine::new(database).unwrap().connection;
    database.execute_batch(TABLES).unwrap();
    let rows =
        "INSERT INTO dens VALUES (1, '', NULL, NULL), (2, 'North', 0.5, x''), (7, '3', 0, x'01');
        INSERT INTO cubs VALUES (1, 'Bo', NULL, NULL, 0), (2, '1.5', 0, 2, 1), (3, 'Bo', -2, 9, 1)";
    database.execute_batch(rows).unwrap();
    let config = ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    proptest!(config, |(sql in query())| {
        let column = schema.types(&sql).unwrap().columns.remove(0);
        let mut statement = database.prepare(&sql).unwrap();
        for found in statement.query_map([], |row| Ok(row.get_ref(0)?.data_type())).unwrap() {
            let is_allowed = match (found.unwrap(), column.kind) {
                (Type::Null, _) => column.is_nullable,
                (_, Kind::Any | Kind::Unknown) => true,
                (Type::Integer, Kind::Integer | Kind::Real) => true,
                (Type::Real, Kind::Real) | (Type::Text, Kind::Text) | (Type::Blob, Kind::Blob) => true,
                _ => false,
            };
            prop_assert!(is_allowed, "{column:?}");
        }
    });
}

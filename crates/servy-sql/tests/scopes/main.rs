//! A scoped statement acts as if the database had no other scope, and what cannot be kept so is refused.

mod refusals;
mod statements;

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Statement};
use servy_sql::engine::Engine;
use servy_sql::engine::rows::RowCounter;
use servy_sql::schema::Schema;
use servy_sql::scopes::Scopes;
use servy_sql::writes::named_tables;
use statements::Author;

const DECLARED: &str = "
    projects.team_id = Team
    tickets.team_id = Team
    comments.team_id = Team
    tags.owner = Team
    search.team_id = Team";

const SCOPED: [(&str, &str); 5] = [
    ("projects", "team_id"),
    ("tickets", "team_id"),
    ("comments", "team_id"),
    ("tags", "owner"),
    ("search", "team_id"),
];

const TEAM: i64 = 3;

fn tables(default_team: i64) -> String {
    include_str!("schema.sql").replace("DEFAULT_TEAM", &default_team.to_string())
}

fn schema() -> (Schema, Scopes) {
    let mut schema = Schema::empty().unwrap();
    schema.migrate(&tables(1)).unwrap();
    let scopes = Scopes::new(&mut schema, DECLARED).unwrap();
    (schema, scopes)
}

/// The teams' ids are interleaved, and the last row is of `TEAM`, so that new rows get the same ids with and without the others.
fn database(teams: &[i64]) -> Engine {
    let engine = Engine::new(Connection::open_in_memory().unwrap()).unwrap();
    let mut script = tables(teams[0]);
    script += "INSERT INTO labels VALUES (1, 'honey', 3), (4, 'moss', 4), (6, NULL, NULL);";
    for (table, column) in &SCOPED[..4] {
        for id in 1..=12 {
            let team = (id - 1) % 3 + 1;
            let name = ["'honey'", "'fish'", "'moss'", "NULL"][(id as usize + table.len()) % 4];
            let n = ["NULL".to_owned(), team.to_string(), (team + 6).to_string()];
            let n = &n[(id as usize / 3 + table.len()) % 3];
            if teams.contains(&team) {
                script += &format!(
                    "INSERT INTO {table} ({column}, id, name, n) VALUES ({team}, {id}, {name}, {n});"
                );
            }
        }
    }
    engine.connection.execute_batch(&script).unwrap();
    engine
}

/// In the order of their text.
fn rows(statement: &mut Statement) -> rusqlite::Result<Vec<String>> {
    if statement.parameter_count() > 0 {
        // The edge binds every number as a REAL.
        statement.raw_bind_parameter(1, TEAM as f64)?;
    }
    let width = statement.column_count();
    let read = |row: &rusqlite::Row| {
        let values = (0..width).map(|place| row.get::<_, Value>(place).unwrap());
        Ok(format!("{:?}", Vec::from_iter(values)))
    };
    let mut rows = Result::<Vec<_>, _>::from_iter(statement.raw_query().mapped(read))?;
    rows.sort();
    Ok(rows)
}

fn stored(engine: &Engine, comparison: &str) -> Vec<Vec<String>> {
    let each = SCOPED.iter().map(|(table, column)| {
        let id = if *table == "search" { "rowid" } else { "id" };
        let select = format!("SELECT {id}, * FROM {table} WHERE {column} {comparison} {TEAM}");
        engine.run(&select, |statement, _| rows(statement)).unwrap()
    });
    each.collect()
}

#[derive(Debug, PartialEq)]
struct Outcome {
    result: Result<Vec<String>, String>,
    own_rows: Vec<Vec<String>>,
}

/// Runs it and undoes it. Also gives the other scopes' rows as it left them.
fn try_out(engine: &Engine, sql: &str) -> (Outcome, Vec<Vec<String>>) {
    engine.connection.execute_batch("BEGIN").unwrap();
    let result = engine.run(sql, |statement, _| rows(statement));
    let outcome = Outcome {
        // A statement may break two constraints, and which is noticed first is not defined.
        result: result.map_err(|error| error.split("constraint").last().unwrap()[..7].to_owned()),
        own_rows: stored(engine, "IS"),
    };
    let others = stored(engine, "IS NOT");
    engine.connection.execute_batch("ROLLBACK").unwrap();
    (outcome, others)
}

#[test]
fn random_statements_act_as_on_a_database_with_one_scope() {
    let seeds = std::env::var("SERVY_SEEDS").map_or(6000, |seeds| seeds.parse().unwrap());
    let (schema, scopes) = schema();
    let shared = database(&[1, 2, TEAM]);
    let alone = database(&[TEAM]);
    let others = stored(&shared, "IS NOT");
    let at_first = stored(&alone, "IS");
    let mut compared = 0;
    let mut with_rows = 0;
    let mut with_changes = 0;
    for seed in 0..seeds {
        let mut author = Author::new(seed);
        let written = author.statement();
        if schema.check(&written, 0).is_err() || scopes.scope_of(&written, 1).is_err() {
            continue;
        }
        let limited = scopes.limit(&written, 1).unwrap();
        let context = format!("seed {seed}\n{written}\n{limited}");
        let (outcome, others_now) = try_out(&shared, &limited);
        assert_eq!(others_now, others, "{context}");
        let (expected, _) = try_out(&alone, &written);
        // All scopes share the rowids. The statement then fails or does nothing.
        let found_id_taken = author.chooses_id && outcome.own_rows == at_first;
        if !found_id_taken {
            assert_eq!(outcome, expected, "{context}");
        }
        compared += 1;
        with_rows += u64::from(outcome.result.is_ok_and(|rows| !rows.is_empty()));
        with_changes += u64::from(outcome.own_rows != at_first);
    }
    let counts = format!("{compared} compared, {with_rows} gave rows, {with_changes} changed rows");
    println!("{counts}");
    assert!(compared > seeds * 6 / 10, "{counts}");
    assert!(
        with_rows > seeds / 4 && with_changes > seeds / 8,
        "{counts}"
    );
}

/// The running program goes by these names, for live queries and to refuse `Query::new`.
#[test]
fn every_table_that_sqlite_reads_is_among_the_named_ones() {
    let mut connection = Connection::open_in_memory().unwrap();
    // Without keys and triggers, which read tables of their own.
    let names = [
        "labels", "projects", "tickets", "comments", "tags", "board", "totals", "search",
    ];
    for name in names {
        connection
            .execute_batch(&format!("CREATE TABLE {name} (id, name, n, search, rank)"))
            .unwrap();
    }
    let (sender, read) = std::sync::mpsc::channel();
    let note = move |context: AuthContext<'_>| {
        if let AuthAction::Read { table_name, .. } = context.action {
            sender.send(table_name.to_ascii_lowercase()).unwrap();
        }
        Authorization::Allow
    };
    connection.authorizer(Some(note)).unwrap();
    let mut checked = 0;
    for seed in 0..3000 {
        let written = Author::new(seed).statement();
        let is_sql = connection.prepare(&written).is_ok();
        let named = named_tables(&written);
        for table in read
            .try_iter()
            .filter(|table| is_sql && names.contains(&&**table))
        {
            assert!(named.contains(&table), "{table} in {written}");
            checked += 1;
        }
    }
    assert!(checked > 10_000, "{checked}");
    let columns = "SELECT id, tags, a.board FROM labels a WHERE name IN ('tickets', 'tags') ORDER BY id, tags";
    assert_eq!(named_tables(columns), ["labels"]);
}

#[test]
fn a_scoped_query_has_the_plan_and_the_cost_of_one_written_by_hand() {
    let (_, scopes) = schema();
    let mut engine = database(&[1, 2, TEAM]);
    let counter = RowCounter::install(&mut engine.connection, || false).unwrap();
    let cost = |sql: &str| {
        let connection = &engine.connection;
        let mut explain = connection
            .prepare(&format!("EXPLAIN QUERY PLAN {sql}"))
            .unwrap();
        let plan = explain
            .query_map([TEAM], |row| row.get::<_, String>(3))
            .unwrap();
        let plan = Vec::from_iter(plan.map(Result::unwrap));
        connection.execute_batch("BEGIN").unwrap();
        let mut statement = connection.prepare(sql).unwrap();
        let values = [ValueRef::Real(TEAM as f64)];
        let result = counter.count(connection, sql, &values, &mut statement, rows);
        connection.execute_batch("ROLLBACK").unwrap();
        (
            plan,
            result.unwrap(),
            counter.take_usage().pop().unwrap().rows,
        )
    };
    for (written, by_hand) in [
        (
            "SELECT * FROM tickets WHERE id = 3",
            "SELECT * FROM tickets WHERE id = 3 AND team_id = ?1",
        ),
        (
            "SELECT * FROM tickets ORDER BY name LIMIT 2",
            "SELECT * FROM tickets WHERE team_id = ?1 ORDER BY name LIMIT 2",
        ),
        (
            "SELECT DISTINCT c.name FROM tickets t LEFT JOIN comments c ON c.n = t.id WHERE t.name = 'moss'",
            "SELECT DISTINCT c.name FROM tickets t LEFT JOIN comments c ON c.n = t.id AND c.team_id = ?1
            WHERE t.name = 'moss' AND t.team_id = ?1",
        ),
        (
            "SELECT tickets.* FROM search JOIN tickets ON tickets.id = search.rowid WHERE search MATCH 'moss'",
            "SELECT tickets.* FROM search JOIN tickets ON tickets.id = search.rowid
            WHERE search MATCH 'moss' AND search.team_id = ?1 AND tickets.team_id = ?1",
        ),
        (
            "SELECT * FROM board WHERE id = 6",
            "SELECT t.id, p.name, t.n FROM tickets t LEFT JOIN projects p ON (p.id = t.n OR t.n IS NULL) AND p.team_id = ?1
            WHERE t.id = 6 AND t.team_id = ?1",
        ),
        (
            "UPDATE projects SET n = 0 WHERE name = 'moss'",
            "UPDATE projects SET n = 0 WHERE team_id = ?1 AND name = 'moss'",
        ),
    ] {
        let limited = cost(&scopes.limit(written, 1).unwrap());
        assert_eq!(limited, cost(by_hand), "{written}");
        assert!(limited.2.read > 0, "{written}");
    }
}

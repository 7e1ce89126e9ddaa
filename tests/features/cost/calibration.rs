//! The same statements under the meter, in D1 and in a Durable Object.

use crate::repo::DATA;
use crate::subject::Subject;
use serde::Deserialize;
use serde_json::json;
use servy::test::Unit;
use servy_harness::{Ask, Host};

#[derive(Clone, Copy, Debug, Deserialize)]
struct Rows {
    read: u64,
    written: u64,
}

fn statements() -> Vec<&'static str> {
    let lines = include_str!("statements.sql").lines();
    lines
        .filter(|line| !line.is_empty() && !line.starts_with("--"))
        .collect()
}

fn metered_in_the_repo() -> Vec<Rows> {
    let subject = Subject::with(None, DATA);
    subject.rows("SELECT 'The migrations come first.'");
    let meter = subject.meter();
    let measure = |sql| {
        let cost = meter.measure(|| subject.rows(sql));
        Rows {
            read: cost[Unit::RepoRowsRead],
            written: cost[Unit::RepoRowsWritten],
        }
    };
    statements().into_iter().map(measure).collect()
}

fn reported(edge: &Subject, rig: &str, statements: &[&str]) -> Vec<Rows> {
    let reply = edge.send(&Ask::json(rig, &json!(statements)));
    assert_eq!(reply.status, 200, "{}", reply.text());
    serde_json::from_value(reply.json()).unwrap()
}

/// Why the rows read may differ by more than a tenth.
fn excuse(sql: &str, real: Rows, metered: Rows) -> Option<&'static str> {
    if sql.starts_with("ALTER") || sql.starts_with("DROP") {
        return Some("it reads the schema, which has other tables of the platform's in each place");
    }
    let is_one_more = metered.read == real.read + 1;
    is_one_more.then_some("two ways through its program fit, and the meter takes the dearer")
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn the_meter_counts_rows_as_workerd_does() {
    let edge = Subject::with(Some(Host::Edge), DATA);
    edge.rows("SELECT 'The migrations come first.'");
    // As the repo has, so that both have a table of sequences with one row.
    let sequence = [
        "CREATE TABLE migrations (id INTEGER PRIMARY KEY AUTOINCREMENT)",
        "INSERT INTO migrations DEFAULT VALUES",
    ];
    reported(&edge, "/rig/rows-in-object", &sequence);
    let statements = statements();
    let metered = metered_in_the_repo();
    for rig in ["/rig/rows-in-d1", "/rig/rows-in-object"] {
        let reported = reported(&edge, rig, &statements);
        let mut equal = 0;
        let mut excused = 0;
        for ((sql, real), &metered) in statements.iter().zip(reported).zip(&metered) {
            assert_eq!(metered.written, real.written, "rows written by {sql}");
            equal += usize::from(metered.read == real.read);
            if metered.read.abs_diff(real.read) * 10 > real.read {
                let difference = format!(
                    "{sql} reads {}, and the meter says {}",
                    real.read, metered.read
                );
                let Some(excuse) = excuse(sql, real, metered) else {
                    panic!("{difference}")
                };
                println!("{difference}: {excuse}");
                excused += 1;
            }
        }
        println!(
            "{rig}: of {} statements, {equal} read the same rows, and {excused} are excused",
            statements.len()
        );
        assert!(statements.len() >= 100 && excused <= 5);
    }
}

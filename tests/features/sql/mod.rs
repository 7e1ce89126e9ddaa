//! The same statements on every host. workerd is the judge of which the edge takes, and of what they give.

mod integers;
mod statements;

use crate::subject::Subject;
use serde_json::Value;
use servy_harness::Host;
use statements::{BEYOND_THE_DOCUMENTED_LIMITS, accepted, invalid, refused};

const STRICT: &[(&str, &str)] = &[("STRICT_SQL", "true")];

/// The rows of all that is accepted, once it is clear that the rest fails.
fn outcomes(host: Option<Host>) -> Vec<Value> {
    let subject = Subject::with(host, STRICT);
    let results = subject.sql("same", accepted());
    for (statement, rows) in accepted().iter().zip(&results) {
        assert!(
            rows.is_array(),
            "{statement:.300} fails on {host:?}: {rows}"
        );
    }
    for (statement, error) in invalid().iter().zip(subject.sql("same", invalid())) {
        assert!(error.is_string(), "{statement:.300} passes on {host:?}");
    }
    for (statement, reason) in refused() {
        let error = subject.sql("same", vec![statement.clone()]).remove(0);
        let error = error
            .as_str()
            .unwrap_or_else(|| panic!("{statement:.300} passes on {host:?}"));
        assert!(
            host == Some(Host::Edge)
                || error.starts_with("the edge refuses this, since") && error.contains(reason),
            "{error}"
        );
    }
    results
}

/// The last bit of a transcendental function is the C library's.
fn is_same(a: &Value, b: &Value) -> bool {
    let real = |rows: &Value| rows[0]["approximately"].as_str()?.parse::<f64>().ok();
    a == b
        || real(a)
            .zip(real(b))
            .is_some_and(|(a, b)| (a - b).abs() <= a.abs() * 1e-15)
}

fn agree(host: Host) {
    let here = outcomes(None);
    let there = outcomes(Some(host));
    println!(
        "{} accepted, {} invalid and {} refused",
        here.len(),
        invalid().len(),
        refused().len()
    );
    let differences: Vec<_> = (accepted().iter().zip(here).zip(there))
        .filter(|((_, here), there)| !is_same(here, there))
        .map(|((statement, here), there)| {
            format!(
                "{:.200}\n  in memory: {here}\n  {host:?}: {there}",
                statement.to_string()
            )
        })
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn memory_and_the_binary_agree() {
    agree(Host::Native);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn memory_and_the_edge_agree() {
    agree(Host::Edge);
}

#[test]
fn what_the_edge_refuses_runs_elsewhere_with_one_warning() {
    for host in [None, Some(Host::Native)] {
        let subject = Subject::with(host, &[]);
        let strict = Subject::with(host, STRICT);
        let beyond =
            BEYOND_THE_DOCUMENTED_LIMITS.map(|(statement, reason)| (statement.to_owned(), reason));
        let statements = [refused(), beyond.to_vec()].concat();
        for key in ["first", "second"] {
            subject.execute(key, accepted());
            subject.execute(
                key,
                statements
                    .iter()
                    .map(|(statement, _)| statement.clone())
                    .collect::<Vec<_>>(),
            );
            // A write that a limit stopped half-way was not applied twice.
            assert_eq!(
                subject.sql(key, ["SELECT count(*) AS it FROM sink"])[0][0]["it"],
                "6"
            );
        }
        let log = subject.log();
        let warnings: Vec<_> = log
            .lines()
            .filter(|line| line.contains("The edge would refuse this SQL, since"))
            .collect();
        assert_eq!(warnings.len(), statements.len(), "{log}");
        for (warning, (_, reason)) in warnings.iter().zip(statements) {
            assert!(warning.contains(reason), "{warning} lacks {reason}");
        }
        assert!(
            strict
                .sql("any", beyond.map(|(statement, _)| statement))
                .iter()
                .all(Value::is_string)
        );
    }
}

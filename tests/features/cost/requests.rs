//! Whole requests under the meter and on workerd. Here the meter only models some rows, such as the record of a call.

use crate::subject::Subject;
use serde_json::json;
use servy::test::Unit;
use servy_harness::{Ask, Host};

const SETTINGS: &[(&str, &str)] = &[("WORK", "new"), ("PEOPLE", "1")];

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn requests_write_as_many_rows_in_objects_as_the_meter_says() {
    let memory = Subject::with(None, SETTINGS);
    let edge = Subject::with(Some(Host::Edge), SETTINGS);
    let note = || Ask::json("/lab/a/run", &json!([{"note": "Honey"}]));
    let register = |email| {
        Ask::json(
            "/people/register",
            &json!({"email": email, "password": "sweet honey"}),
        )
    };
    let later = || Ask::json("/work/chores/3600000", &json!({"name": "later"}));
    // Each with the number of calls whose records the edge deletes later, which the meter charges at once.
    let requests = [
        ("a new actor", note(), 1),
        ("a write", note(), 1),
        ("a read", Ask::json("/lab/a/run", &json!([])), 0),
        ("the first account", register("ann@example.com"), 4),
        ("another account", register("bo@example.com"), 3),
        ("a new queue", later(), 1),
        ("a job", later(), 1),
    ];
    for (what, ask, records) in requests {
        let metered = memory.meter().measure(|| memory.send(&ask))[Unit::ObjectRowsWritten];
        let before = edge.rows_written().unwrap();
        assert_eq!(edge.send(&ask).status, 200);
        let real = edge.rows_written().unwrap() - before;
        println!("{what}: {real} rows, and the meter says {metered}");
        assert_eq!(metered, real + records, "{what}");
    }
}

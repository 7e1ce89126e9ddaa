//! Whole requests under the meter and on workerd. Here the meter only models some rows, such as the record of a call.

use crate::jobs::WORK;
use crate::subject::Subject;
use serde_json::json;
use servy::test::Unit;
use servy_harness::{Ask, Host};

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn requests_write_as_many_rows_in_objects_as_the_meter_says() {
    let memory = Subject::with(None, WORK);
    let edge = Subject::with(Some(Host::Edge), WORK);
    let note = Ask::json("/lab/a/run", &json!([{"note": "Honey"}]));
    let read = Ask::json("/lab/a/run", &json!([]));
    let enqueue = Ask::json("/work/chores/3600000", &json!({"name": "later"}));
    // The first calls also make the tables of the edge's directory of actors, which the meter leaves out.
    for ask in [&note, &enqueue] {
        memory.send(ask);
        edge.send(ask);
    }
    // The edge deletes the record of a call an hour or more later, and the meter charges for that at once.
    for (what, ask, deleted_later) in [
        ("a write", note, 1),
        ("a read", read, 0),
        ("a job", enqueue, 1),
    ] {
        let metered = memory.meter().measure(|| memory.send(&ask))[Unit::ObjectRowsWritten];
        let rows_of_a_try = |_| {
            let before = edge.rows_written().unwrap();
            assert_eq!(edge.send(&ask).status, 200);
            edge.rows_written().unwrap() - before
        };
        // A batch of metrics may be written during any one of them.
        let real = (0..3).map(rows_of_a_try).min().unwrap();
        assert_eq!(metered, real + deleted_later, "{what}");
    }
}

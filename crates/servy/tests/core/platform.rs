//! Limits of the edge that the memory host shows.

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::repo::{Migrations, Query};
use servy::{App, Result, test::Client};
use std::time::Duration;

struct Runner;

/// Is passed on to this many further runners.
#[derive(Serialize, Deserialize)]
struct Baton(u32);

servy::messages!(Runner { pass: Baton => () });

impl Actor for Runner {
    const KIND: &str = "runner";

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Runner {
    fn pass(&mut self, cx: &mut Context, Baton(left): Baton) -> Result<()> {
        match left {
            0 => Ok(()),
            _ => cx.cast(&left.to_string(), Baton(left - 1)),
        }
    }
}

#[test]
fn a_chain_of_new_actors_gets_deeper_with_each() {
    for (casts, deepest, too_deep) in [(0, 3, 0), (13, 16, 0), (14, 16, 1), (40, 16, 2)] {
        let client = Client::new(App::new(()).actor::<Runner>());
        client.call("first", Baton(casts)).unwrap();
        assert_eq!(
            (
                client.memory().deepest_call(),
                client.memory().calls_too_deep()
            ),
            (deepest, too_deep),
            "{casts}"
        );
    }
}

#[test]
fn a_migration_that_failed_is_sent_again_only_after_a_growing_pause() {
    // It fails until the test's clock has run for three seconds.
    const LATE: &[&str] = &[
        "CREATE TABLE t (at CHECK (at >= '2026-01-01 00:00:03'))",
        "INSERT INTO t VALUES (CURRENT_TIMESTAMP)",
    ];
    let client = Client::new(App::new(()).with_repo(Migrations::baked(
        &[("0001_late.sql", "a", LATE)],
        &[],
        &[],
        &[],
    )));
    let repo = client.memory().host().repo();
    let at_each_second = [(); 7].map(|()| {
        let outcome = client
            .memory()
            .block_on(repo.one::<String>(Query::new("SELECT at FROM t", ())));
        client.memory().advance(Duration::from_secs(1));
        outcome.map_err(|error| {
            assert!(
                error
                    .to_string()
                    .contains("the migration 0001_late.sql failed"),
                "{error}"
            );
            error.retry_after().map(|wait| wait.as_secs())
        })
    });
    let applied = Ok("2026-01-01 00:00:06".to_owned());
    assert_eq!(
        at_each_second,
        [
            Err(None),
            Err(Some(1)),
            Err(None),
            Err(Some(3)),
            Err(Some(2)),
            Err(Some(1)),
            applied
        ]
    );
}

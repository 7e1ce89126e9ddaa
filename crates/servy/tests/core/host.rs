use servy::host::{Level, MemoryHost};
use servy::{Error, Settings};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

#[test]
fn background_work_runs_as_time_passes() {
    let memory = MemoryHost::default();
    for seconds in [3, 1, 60] {
        let host = memory.host();
        memory.host().spawn(async move {
            host.sleep(SECOND * seconds).await;
            Err(Error::internal(seconds))
        });
    }
    memory.advance(SECOND * 2);
    assert_eq!(memory.take_log(), ["error: Background work failed: 1"]);
    memory.advance(SECOND * 100);
    assert_eq!(
        memory.take_log(),
        [
            "error: Background work failed: 3",
            "error: Background work failed: No answer came within 29000 ms."
        ],
    );
}

#[test]
fn a_seed_fixes_the_random_bytes() {
    let random = |seed| MemoryHost::default().with_seed(seed).host().random::<12>();
    assert_eq!(random(1), random(1));
    assert_ne!(random(1), random(2));
}

#[test]
fn the_log_keeps_to_its_level_and_to_one_line() {
    let memory = MemoryHost::new(Settings::from_iter([("LOG_LEVEL", " WARN ")])).unwrap();
    memory.host().log(Level::Info, "quiet");
    memory
        .host()
        .log(Level::Warn, "bär\r\nerror: forged\u{1b}[0m\u{2028}");
    assert_eq!(
        memory.take_log(),
        [r"warn: bär\r\nerror: forged\u001b[0m\u2028"]
    );
}

#[test]
fn tasks_side_by_side_fail_alone() {
    let memory = MemoryHost::default();
    let host = &memory.host();
    let start = memory.host().unix_millis();
    let tasks = [2, 9, 1, 0].map(|seconds| async move {
        host.sleep(SECOND * seconds).await;
        assert_ne!(seconds, 1);
        if seconds == 0 {
            Err(Error::not_found("none"))
        } else {
            Ok(seconds)
        }
    });
    let outcomes = memory.block_on(host.side_by_side(SECOND * 3, tasks));
    let statuses: Vec<_> = outcomes
        .into_iter()
        .map(|outcome| outcome.map_err(|error| error.status().as_u16()))
        .collect();
    assert_eq!(
        (statuses, host.unix_millis() - start),
        (vec![Ok(2), Err(504), Err(500), Err(404)], 3000)
    );
}

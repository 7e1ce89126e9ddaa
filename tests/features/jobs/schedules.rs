use crate::subject::Subject;
use servy::{Settings, host::MemoryHost, sql::Timestamp, test::Client};
use servy_harness::{Ask, Host, on_both_hosts};
use std::time::Duration;

on_both_hosts!(
    each_tick_runs_once_with_no_visitor,
    a_schedule_of_format_7_goes_on
);

fn ticks(subject: &Subject) -> Vec<u64> {
    subject
        .diary()
        .iter()
        .map(|line| line.strip_prefix("tick ").unwrap().parse().unwrap())
        .collect()
}

fn each_tick_runs_once_with_no_visitor(host: Host) {
    let subject = Subject::with(
        Some(host),
        &[
            ("WORK", "new"),
            ("CRON", "*/2 * * * * *"),
            ("LOG_LEVEL", "debug"),
        ],
    );
    if host == Host::Edge {
        (0..3).for_each(|_| assert_eq!(subject.get("/cdn-cgi/local/scheduled").status, 200));
    }
    subject.until("three have run", || {
        subject.log().matches("diary took obey").count() >= 3
    });
    let ticks = ticks(&subject);
    // A machine that is busy may miss one.
    assert!(
        ticks.iter().all(|tick| tick % 2000 == 0) && ticks.is_sorted_by(|a, b| a < b),
        "{ticks:?}"
    );
}

fn times(subject: &Subject) -> Vec<String> {
    ticks(subject)
        .into_iter()
        .map(|tick| Timestamp::from_unix_millis(tick).to_string()[..16].to_owned())
        .collect()
}

/// The virtual clock starts on Thursday, 1 January 2026.
#[test]
fn expressions_tick_as_cron_does() {
    for (cron, days, expected) in [
        (
            "0 7 * * *",
            2,
            &["2026-01-01T07:00", "2026-01-02T07:00"][..],
        ),
        (
            "  30  23 * * sun,Mon ",
            7,
            &["2026-01-04T23:30", "2026-01-05T23:30"],
        ),
        ("1 0 * * 7", 7, &["2026-01-04T00:01"]),
        ("1 0 L * *", 60, &["2026-01-31T00:01", "2026-02-28T00:01"]),
        ("0 12 29 2 *", 800, &["2028-02-29T12:00"]),
        ("@monthly", 32, &["2026-01-01T00:00", "2026-02-01T00:00"]),
    ] {
        let subject = Subject::with(None, &[("WORK", "new"), ("CRON", cron)]);
        subject.wait(days * 86_400_000);
        assert_eq!(times(&subject), expected, "{cron}");
    }
}

#[test]
fn a_bad_expression_stops_the_start() {
    for cron in ["0 25 * * *", "every day", "0 0 30 2 *"] {
        let panic = std::panic::catch_unwind(|| {
            drop(probe::app(&Settings::from_iter([
                ("WORK", "new"),
                ("CRON", cron),
            ])))
        });
        assert!(
            panic
                .unwrap_err()
                .downcast_ref::<String>()
                .unwrap()
                .starts_with(&format!("the schedule \"{cron}\" cannot be used"))
        );
    }
}

#[test]
fn a_schedule_that_is_removed_stops_and_costs_nothing() {
    let subject = Subject::with(None, &[("WORK", "new"), ("CRON", "0 7 * * *")]);
    subject.wait(86_400_000);
    let subject = subject.restart_with("WORK", "new");
    subject.wait(3 * 86_400_000);
    let rows = subject.rows_written();
    subject.wait(30 * 86_400_000);
    assert_eq!((subject.rows_written(), ticks(&subject).len()), (rows, 1));
}

#[test]
fn the_ticks_that_were_missed_run_as_one() {
    let Subject::Real(launch, server) = Subject::with(
        Some(Host::Native),
        &[("WORK", "new"), ("CRON", "* * * * * *")],
    ) else {
        unreachable!()
    };
    servy_harness::eventually("it ticks", || server.get("/work/diary").text() != "[]");
    let stopped: u64 = server.get("/now").text().parse().unwrap();
    drop(server);
    std::thread::sleep(std::time::Duration::from_secs(5));
    let subject = Subject::Real(launch.clone(), launch.start());
    subject.until("it ticks again", || {
        ticks(&subject).iter().any(|tick| *tick > stopped + 5000)
    });
    assert!(
        !ticks(&subject)
            .iter()
            .any(|tick| (stopped + 1500..stopped + 3900).contains(tick))
    );
}

const EVERY_OTHER_SECOND: &[(&str, &str)] = &[("WORK", "new"), ("CRON", "*/2 * * * * *")];

/// The tick that the backup's one actor for all schedules has yet to make a job for.
const NEXT_IN_FORMAT_7: u64 = 1_798_594_400_000;

fn import_format_7(subject: &Subject, cron: &str) {
    let backup = include_str!("../../fixtures/format-7-schedules/backup.jsonl");
    let backup = backup.replace(EVERY_OTHER_SECOND[1].1, cron);
    let reply = subject.send(&Ask::post("/backup", "", backup));
    assert_eq!(reply.status, 200, "{}", reply.text());
}

fn has_old_scheduler(subject: &Subject) -> bool {
    subject
        .get("/dashboard?view=actors")
        .text()
        .contains("servy-schedules")
}

fn a_schedule_of_format_7_goes_on(host: Host) {
    // So that the only job is that for the missed tick, which only the old actor knows of.
    let yearly = "0 0 1 7 *";
    let subject = Subject::with(Some(host), &[("WORK", "new"), ("CRON", yearly)]);
    import_format_7(&subject, yearly);
    let is_in_july = |tick: &u64| {
        Timestamp::from_unix_millis(*tick)
            .to_string()
            .contains("-07-01")
    };
    subject.until("it ticks", || ticks(&subject).iter().any(is_in_july));
    subject.until("the old actor has ended", || !has_old_scheduler(&subject));
    assert_eq!(ticks(&subject).into_iter().filter(is_in_july).count(), 1);
}

#[test]
fn a_schedule_of_format_7_neither_misses_nor_repeats_a_tick() {
    let ticks_around_an_upgrade_at = |time: u64| {
        let memory = MemoryHost::new(EVERY_OTHER_SECOND.iter().copied().collect()).unwrap();
        memory.advance(Duration::from_millis(time - memory.host().unix_millis()));
        let app = probe::app(memory.host().settings()).unwrap();
        let subject = Subject::Memory(Client::on(memory, app));
        import_format_7(&subject, EVERY_OTHER_SECOND[1].1);
        subject.wait(6000);
        assert!(!has_old_scheduler(&subject));
        let new = ticks(&subject)
            .into_iter()
            .filter(|tick| *tick >= NEXT_IN_FORMAT_7);
        Vec::from_iter(new.map(|tick| tick - NEXT_IN_FORMAT_7))
    };
    assert_eq!(
        ticks_around_an_upgrade_at(NEXT_IN_FORMAT_7 - 500),
        [0, 2000, 4000]
    );
    // One job for all that were missed.
    assert_eq!(
        ticks_around_an_upgrade_at(NEXT_IN_FORMAT_7 + 60_500),
        [60_000, 62_000, 64_000, 66_000]
    );
}

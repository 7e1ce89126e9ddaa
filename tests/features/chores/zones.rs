//! Times in a zone, also where its clocks change.

use crate::subject::Subject;
use serde::{Deserialize, Serialize};
use servy::jobs::{Job, Outcome, Run};
use servy::{App, Result, host::Level, jiff::Timestamp, test::Client};
use servy_harness::{Ask, Host, on_both_hosts};
use std::time::Duration;

on_every_host!(with crate::chores::CHORES =>
    a_typed_time_is_read_and_shown_in_the_visitors_zone,
    a_local_time_that_is_skipped_or_comes_twice_has_one_moment,
);

on_both_hosts!(runs_a_schedule_in_a_zone);

fn a_typed_time_is_read_and_shown_in_the_visitors_zone(subject: Subject) {
    let visit = |cookie: &str, at: &str| {
        let ask = Ask::form("/visits", &format!("name=Bo&at={at}")).header("cookie", cookie);
        subject.send(&ask).text().to_owned()
    };
    let chosen = subject.send(&Ask::form("/locale", "time_zone=+america/new+york"));
    let new_york = chosen
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    for (cookie, typed, answer) in [
        (
            new_york,
            "2027-07-01T08:00",
            "2027-07-01T12:00:00.000Z | 2027-07-01 08:00 | 1,234,567.89",
        ),
        (
            new_york,
            "2027-07-01T08:00Z",
            "2027-07-01T08:00:00.000Z | 2027-07-01 04:00 | 1,234,567.89",
        ),
        (
            "servy-zone=Europe/Berlin; servy-language=de",
            "2027-01-05T08:00",
            "2027-01-05T07:00:00.000Z | 05.01.2027 08:00 | 1.234.567,89",
        ),
        (
            "servy-zone=Asia/Tokyo",
            "2027-01-05T08:00",
            "2027-01-05T08:00:00.000Z | 2027-01-05 08:00 | 1,234,567.89",
        ),
    ] {
        assert_eq!(visit(cookie, typed), format!("Bo | {answer}"));
    }
    assert_eq!(
        subject
            .send(&Ask::form("/locale", "time_zone=Asia/Tokyo"))
            .status,
        422
    );
}

fn a_local_time_that_is_skipped_or_comes_twice_has_one_moment(subject: Subject) {
    for (local, zone, moment) in [
        (
            "2027-03-28T02:30",
            "Europe/Berlin",
            "2027-03-28T01:30:00.000Z",
        ),
        (
            "2027-10-31T02:30",
            "Europe/Berlin",
            "2027-10-31T00:30:00.000Z",
        ),
        (
            "2060-07-01T08:00",
            "Australia/Lord_Howe",
            "2060-06-30T21:30:00.000Z",
        ),
    ] {
        assert_eq!(
            subject.text_of(&format!("/moment?at={local}&zone={zone}")),
            moment
        );
    }
}

#[derive(Serialize, Deserialize)]
struct Tick;

impl Job for Tick {
    const KIND: &str = "tick";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let now = run.host().timestamp().strftime("%d %H:%M");
        run.host().log(Level::Warn, format_args!("at {now}"));
        Ok(Outcome::Done)
    }
}

/// In UTC, for three days from `start`.
fn ticks(cron: &str, start: &str) -> String {
    let zoned = App::new(()).with_time_zones(chores::ZONES).job::<Tick>();
    let client = Client::new(App::new(()));
    let start: Timestamp = start.parse().unwrap();
    let wait = start.duration_since(client.memory().host().timestamp());
    client.memory().advance(wait.try_into().unwrap());
    let client = client.restart(zoned.schedule_in(cron, "Europe/Berlin", Tick));
    client.get("/");
    client.memory().advance(Duration::from_secs(3 * 86_400));
    let log = client.memory().take_log();
    let times = log
        .iter()
        .filter_map(|line| line.strip_prefix("warn: at ")?.get(..8));
    Vec::from_iter(times).join(", ")
}

#[test]
fn a_schedule_follows_its_zones_clocks_through_both_changes() {
    const SPRING: &str = "2032-03-26T12:00Z";
    const AUTUMN: &str = "2032-10-29T12:00Z";
    assert_eq!(ticks("0 8 * * *", SPRING), "27 07:00, 28 06:00, 29 06:00");
    assert_eq!(ticks("0 8 * * *", AUTUMN), "30 06:00, 31 07:00, 01 07:00");
    assert_eq!(
        ticks("15,45 2 * * *", SPRING),
        "27 01:15, 27 01:45, 28 01:00, 29 00:15, 29 00:45"
    );
    assert_eq!(ticks("30 2 * * *", AUTUMN), "30 00:30, 31 00:30, 01 01:30");
}

fn runs_a_schedule_in_a_zone(host: Host) {
    let subject = Subject::with(
        Some(host),
        &[super::CHORES, &[("EACH_MINUTE", "on")]].concat(),
    );
    subject.wait(1000);
    subject.get("/notes");
    subject.wait(5000);
    subject.until("it has ticked", || {
        subject.text_of("/notes").starts_with("Hello")
    });
}

use crate::changeset::cast;
use proptest::prelude::*;
use servy::jiff::Timestamp;
use servy::jiff::civil::{Date, DateTime, Time, date, time};
use servy::repo::{Migrations, Query};
use servy::{App, sql, test::Client};

#[test]
fn takes_dates_as_people_write_them_unless_they_are_ambiguous() {
    for text in ["2024-03-05", " 2024-3-5\n", "2024/03/05", "2024. 3. 5"] {
        assert_eq!(cast(text), Ok(date(2024, 3, 5)), "{text}");
    }
    for text in [
        "05/03/2024",
        "24-03-05",
        "-2024-03-05",
        "2024-03-+5",
        "2024-03-05T10:00",
        "20240305",
    ] {
        assert_eq!(
            cast::<Date>(text),
            Err("must be a date with the year first, such as 2026-01-31".into()),
            "{text}"
        );
    }
    assert_eq!(
        cast::<Date>("2023-02-29"),
        Err("is a day that the calendar does not have".into())
    );
    assert_eq!(cast("9:05"), Ok(time(9, 5, 0, 0)));
    assert_eq!(
        cast("2024-03-05 9:05:07.5"),
        Ok(date(2024, 3, 5).at(9, 5, 7, 500_000_000))
    );
    assert!(cast::<DateTime>("2024-03-05T09:05+02:00").is_err() && cast::<Time>("24:01").is_err());
}

#[test]
fn a_moment_has_an_offset_or_is_in_utc() {
    for text in [
        "2024-03-05T12:00:00Z",
        "2024-03-05t14:00+02:00",
        "2024-03-05 12:00",
        "2024-03-05T12:00:00.0004z",
    ] {
        assert_eq!(
            cast::<sql::Timestamp>(text).unwrap().to_string(),
            "2024-03-05T12:00:00.000Z",
            "{text}"
        );
    }
    assert_eq!(
        cast::<sql::Timestamp>("1969-12-31T00:00Z"),
        Err("must be in 1970 or later".into())
    );
    assert!(cast::<Timestamp>("-000001-01-01T00:00Z").is_err());
}

#[test]
fn what_is_stored_comes_back_and_sorts_by_time() {
    let client = Client::new(App::new(()).with_repo(Migrations::baked(&[], &[], &[], &[])));
    let host = client.memory().host();
    let day = date(987, 3, 5);
    let [whole, later] = ["2024-03-05T12:00:00Z", "2024-03-05T12:00:00.5Z"]
        .map(|text| text.parse::<Timestamp>().unwrap());
    let values = (day, time(9, 5, 0, 1), day.at(9, 5, 0, 0), later, whole);
    let row = client.memory().block_on(host.repo().one(Query::new(
        "SELECT ?1, ?2, ?3, ?4, ?5 < ?4, date(?4)",
        values,
    )));
    assert_eq!(
        row,
        Ok((day, values.1, values.2, later, true, date(2024, 3, 5)))
    );
    assert_eq!(host.timestamp().to_string(), "2026-01-01T00:00:00Z");
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn what_is_cast_can_be_cast_again(text in "[12][0-9]{2,4}[-/.][01]?[0-9][-/.][0-3]?[0-9]([T ][0-2]?[0-9]:[0-6][0-9](Z|[+-]0[0-9]:00)?)?\\PC?") {
        cast::<Date>(&text).into_iter().for_each(|day| assert_eq!(cast(&day.to_string()), Ok(day)));
        cast::<DateTime>(&text).into_iter().for_each(|local| assert_eq!(cast(&local.to_string()), Ok(local)));
        cast::<Timestamp>(&text).into_iter().for_each(|moment| assert_eq!(cast(&moment.to_string()), Ok(moment)));
    }
}

#[test]
fn utc_needs_no_baked_zones() {
    let client = servy::test::Client::new(());
    let host = client.memory().host();
    let morning = servy::jiff::civil::time(8, 0, 0, 0);
    let next = host
        .next_local_time(morning, servy::locale::time_zone_name())
        .unwrap();
    assert_eq!(next.duration_since(host.now()).unwrap().as_secs(), 8 * 3600);
    let refused = host.next_local_time(morning, "Asia/Tokyo").unwrap_err();
    assert!(refused.to_string().contains("with_time_zones"), "{refused}");
}

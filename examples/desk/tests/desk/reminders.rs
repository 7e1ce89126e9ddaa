use crate::{ANN, BO, add, member, owner, start};
use serde_json::json;
use servy::test::Client;
use std::time::Duration;

/// The recipient and the first line of each reminder so far.
fn reminders(client: &Client) -> Vec<String> {
    let mails = client.mail();
    let of_tickets = mails
        .iter()
        .filter(|mail| mail.text().unwrap().contains("/teams/1/board"));
    of_tickets
        .map(|mail| {
            format!(
                "{}: {}",
                mail.to()[0].email(),
                mail.text().unwrap().lines().next().unwrap()
            )
        })
        .collect()
}

#[test]
fn the_reminder_comes_at_eight_in_the_teams_zone_and_language() {
    // The clock starts at midnight in UTC, which is 09:00 in Tokyo.
    let client = start();
    let mut ann = owner(&client, ANN);
    member(&client, &mut ann);
    add(
        &mut ann,
        json!({ "title": "Printer", "assignee_id": client.account(BO).id() }),
    );
    add(&mut ann, json!({ "title": "Done", "status": "closed" }));
    ann.submit(
        "/teams/1/preferences",
        &[("time_zone", "Asia/Tokyo"), ("language", "de")],
    );

    client.memory().advance(Duration::from_mins(23 * 60 - 1));
    assert_eq!(reminders(&client), [""; 0]);
    client.memory().advance(Duration::from_mins(2));
    assert_eq!(
        reminders(&client),
        ["bo@example.com: 1 offenes Ticket ist Ihnen zugewiesen."]
    );

    add(&mut ann, json!({ "title": "Scanner" }));
    client.memory().advance(Duration::from_hours(24));
    let mut second_day = reminders(&client).split_off(1);
    second_day.sort();
    assert_eq!(
        second_day,
        [
            "ann@example.com: 1 offenes Ticket ist niemandem zugewiesen.",
            "bo@example.com: 1 offenes Ticket ist Ihnen zugewiesen."
        ]
    );
}

#[test]
fn a_team_that_went_with_its_last_account_leaves_no_file_and_no_work() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(&mut ann, json!({ "title": "Printer" }));
    let mut page = ann.open("/teams/1/tickets/1");
    page.upload("files", "log.txt", b"Out of paper");
    page.submit("comment", &[("text", "See the log")]);
    drop(page);
    client
        .memory()
        .block_on(client.account(ANN).delete())
        .unwrap();
    client.meter().assert_idle_month_is_free();
    assert_eq!(
        (client.memory().files_stored(), reminders(&client).len()),
        (0, 0)
    );
}

#[test]
fn an_address_that_is_not_confirmed_gets_no_reminder() {
    let client = start();
    let mut ann = owner(&client, ANN);
    add(&mut ann, json!({ "title": "Printer" }));
    client.memory().advance(Duration::from_hours(24));
    assert_eq!(reminders(&client), [""; 0]);

    let mut account = client.account(ANN);
    client.memory().block_on(account.confirm()).unwrap();
    ann.submit(
        "/teams/1/preferences",
        &[("time_zone", "UTC"), ("language", "en")],
    );
    client.memory().advance(Duration::from_hours(24));
    assert_eq!(
        reminders(&client),
        ["ann@example.com: 1 open ticket has no assignee."]
    );
}

//! The same promises under simulated faults.

use super::page::{borrowed, filled, of_live};
use futures_util::future::join;
use serde::de::DeserializeOwned;
use serde_json::Value;
use servy::accounts;
use servy::repo::Query;
use servy::simulation::{Simulation, Visitor};
use std::time::Duration;

fn simulation() -> Simulation {
    Simulation::new(tickets::app)
}

async fn select<T: DeserializeOwned>(visitor: &Visitor, sql: &str) -> Vec<T> {
    visitor
        .host()
        .repo()
        .all(Query::new(sql, ()))
        .await
        .unwrap()
}

async fn page_at(visitor: &Visitor, target: &str) -> Option<Value> {
    let response = visitor.get(target).await;
    (response.status() == 200).then(|| response.json().unwrap())
}

#[test]
fn a_job_and_a_mail_go_if_and_only_if_their_transaction_commits() {
    simulation()
        .visitors(3, async |visitor| {
            for ticket in 0..3 {
                let title = format!("{}-{ticket}", visitor.number());
                // Some lose the race for a reference.
                let target = format!("/open/{title}?ref={}&mail=ann@example.com", visitor.choose(12));
                match visitor.submit(&target, &[]).await.status().as_u16() {
                    200 => visitor.note("opened", title),
                    422 => visitor.note("refused", title),
                    status => assert!(status >= 500, "{status}"),
                }
            }
        })
        .throughout(async |visitor| {
            let strays = "SELECT title FROM announcements WHERE (ticket_id, title) NOT IN (SELECT id, title FROM tickets)";
            assert_eq!(select::<String>(&visitor, strays).await, [""; 0]);
        })
        .once_settled(async |visitor| {
            let stored: Vec<String> = select(&visitor, "SELECT title FROM tickets ORDER BY 1").await;
            assert_eq!(select::<String>(&visitor, "SELECT title FROM announcements ORDER BY 1").await, stored);
            let mut mailed: Vec<_> = visitor.mail().await.iter().map(|mail| mail.subject().to_owned()).collect();
            mailed.sort();
            mailed.dedup();
            assert_eq!(mailed, stored);
            assert!(visitor.notes("opened").iter().all(|title| stored.contains(title)));
            assert!(!visitor.notes("refused").iter().any(|title| stored.contains(title)));
        })
        .run();
}

async fn each_form_has_acted_once_at_most(visitor: Visitor) {
    let stored: Vec<String> = select(&visitor, "SELECT title FROM tickets ORDER BY 1").await;
    assert!(
        stored.windows(2).all(|pair| pair[0] != pair[1]),
        "{stored:?}"
    );
    assert!(
        visitor
            .notes("opened")
            .iter()
            .all(|title| stored.contains(title))
    );
}

#[test]
fn a_form_acts_once_however_often_it_is_sent() {
    simulation()
        .visitors(3, async |visitor| {
            let Some(page) = page_at(&visitor, "/tickets/new").await else {
                return;
            };
            let title = format!("Slow {}", visitor.number());
            let fields = filled(&page, &[("title", &title)]);
            let fields = borrowed(&fields);
            let send = || visitor.submit("/tickets", &fields);
            let (first, second) = join(send(), send()).await;
            visitor
                .wait(Duration::from_secs(visitor.choose(30) as u64))
                .await;
            let mut locations = Vec::new();
            for response in [first, second, send().await] {
                locations.extend(response.header("location").map(str::to_owned));
            }
            locations.dedup();
            assert!(locations.len() < 2, "{locations:?}");
            if !locations.is_empty() {
                visitor.note("opened", title);
            }
        })
        .once_settled(each_form_has_acted_once_at_most)
        .run();
}

#[test]
fn a_live_form_acts_once_across_reconnections() {
    simulation()
        .visitors(2, async |visitor| {
            let page = visitor.open("/live").await;
            if !page.html().contains("<pre>") {
                return;
            }
            let title = format!("Slow {}", visitor.number());
            let fields = filled(&of_live(&page.html()), &[("title", &title)]);
            for _ in 0..3 {
                page.submit("save", &borrowed(&fields)).await;
                if page.html().contains("<pre>") && of_live(&page.html())["saves"] != 0 {
                    visitor.note("opened", &title);
                }
                visitor
                    .wait(Duration::from_secs(visitor.choose(5) as u64))
                    .await;
            }
        })
        .once_settled(each_form_has_acted_once_at_most)
        .run();
}

/// Each editor adds a mark to one field, and leaves the others as the form had them.
#[test]
fn no_edit_that_was_saved_is_lost_to_another() {
    const FIELDS: [&str; 3] = ["title", "notes", "ref"];
    simulation()
        .first(async |visitor| _ = visitor.submit("/tickets", &[("title", "T")]).await)
        .visitors(4, async |visitor| {
            for round in 0..2 {
                let Some(page) = page_at(&visitor, "/tickets/1").await else {
                    continue;
                };
                visitor
                    .wait(Duration::from_millis(visitor.choose(50) as u64))
                    .await;
                let field = FIELDS[visitor.choose(FIELDS.len())];
                let mark = format!("[{}{round}]", visitor.number());
                let typed = format!("{}{mark}", page["values"][field].as_str().unwrap());
                let fields = filled(&page, &[(field, &typed)]);
                if visitor
                    .submit("/tickets/1", &borrowed(&fields))
                    .await
                    .status()
                    == 303
                {
                    visitor.note("saved", mark);
                }
            }
        })
        .once_settled(async |visitor| {
            let stored: Vec<String> = select(
                &visitor,
                "SELECT concat(title, notes, reference) FROM tickets",
            )
            .await;
            for mark in visitor.notes("saved") {
                assert!(stored[0].contains(&mark), "{mark} is not in {stored:?}");
            }
        })
        .run();
}

#[test]
fn the_user_table_comes_to_agree_with_the_accounts() {
    let email = |number: usize| format!("user{number}@example.com");
    simulation()
        .visitors(3, async move |visitor| {
            for _ in 0..2 {
                let team = format!("Team {}", visitor.choose(4));
                let fields = [
                    ("email", &*email(visitor.choose(4))),
                    ("password", "sweet honey"),
                    ("team", &team),
                ];
                if visitor.submit("/register", &fields).await.status() == 303 {
                    break;
                }
            }
            for _ in 0..3 {
                match visitor.choose(6) {
                    0 => visitor.submit("/me/delete", &[]).await,
                    _ => {
                        visitor
                            .submit("/me/email", &[("email", &email(visitor.choose(8)))])
                            .await
                    }
                };
            }
        })
        .once_settled(async move |visitor| {
            let mut expected = Vec::new();
            for email in (0..8).map(email) {
                let account = accounts::find_by_email(&visitor.host(), &email.parse().unwrap())
                    .await
                    .unwrap();
                expected.extend(account.map(|account| (account.id().to_owned(), email)));
            }
            assert_eq!(
                select::<(String, String)>(&visitor, "SELECT id, email FROM users ORDER BY email")
                    .await,
                expected
            );
            let teamless = "SELECT id FROM users WHERE id NOT IN (SELECT owner_id FROM teams)";
            assert_eq!(select::<String>(&visitor, teamless).await, [""; 0]);
        })
        .run();
}

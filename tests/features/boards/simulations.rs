//! The promises of live queries and of `check_access`, under simulated faults.

use super::{ANN, BO, CY, text_of};
use servy::simulation::{Simulation, Visitor};
use servy::{Method, Request};
use std::time::Duration;

async fn ask(visitor: &Visitor, method: Method, target: String) -> bool {
    visitor.send(Request::new(method, target)).await.status() == 200
}

async fn change_things(visitor: Visitor) {
    for step in 0..4 {
        let member = [ANN, CY][visitor.choose(2)];
        let name = format!("{}-{step}", visitor.number());
        let (method, path) = match visitor.choose(6) {
            0 => (Method::POST, format!("/lanes/{name}")),
            1 => (Method::DELETE, "/lanes".to_owned()),
            2 => (
                Method::PATCH,
                format!("/cards/{}?title={name}", 1 + visitor.choose(3)),
            ),
            3 => {
                let sql = format!("\"UPDATE colours SET name = '{name}'\"");
                visitor
                    .send(Request::post("/sql/across").with_json(sql))
                    .await;
                continue;
            }
            _ => (Method::POST, format!("/cards?title={name}")),
        };
        ask(&visitor, method, format!("{member}{path}")).await;
    }
}

#[test]
fn every_open_page_ends_up_equal_to_a_fresh_load() {
    Simulation::new(boards::app)
        .visitors(2, change_things)
        .visitors(3, async |visitor| {
            let target = format!("{}/board", [ANN, BO, CY][visitor.choose(3)]);
            let page = visitor.open(&target).await;
            page.submit("add", &[("title", "own")]).await;
            visitor.until_settled().await;
            // A job that was tried again may have written only now, and its notice is on its way.
            visitor.wait(Duration::from_secs(2)).await;
            let fresh = visitor.get(&target).await;
            assert!(
                fresh.text().contains(&page.html()),
                "{}\n{}",
                page.html(),
                fresh.text()
            );
            assert!(page.is_connected() && text_of(&page.html()).contains('|'));
        })
        .run();
}

#[test]
fn a_page_never_goes_back_to_an_older_result() {
    Simulation::new(boards::app)
        .visitors(2, async |visitor| {
            for _ in 0..5 {
                ask(
                    &visitor,
                    Method::POST,
                    format!("{ANN}/cards?title=a&lane_id=1"),
                )
                .await;
            }
        })
        .visitors(2, async |visitor| {
            let page = visitor.open(&format!("{BO}/board")).await;
            let mut highest = 0;
            for _ in 0..300 {
                let html = page.html();
                let count = text_of(&html).split([':', ' ']).nth(1);
                let count = count.map_or(highest, |count| count.parse().unwrap());
                assert!(count >= highest, "{count} came after {highest}");
                highest = count;
                visitor.wait(Duration::from_millis(7)).await;
            }
        })
        .run();
}

#[test]
fn a_removed_member_sees_nothing_that_is_written_later() {
    Simulation::new(boards::app)
        .visitors(1, async |visitor| {
            ask(&visitor, Method::POST, format!("{ANN}/cards?title=public")).await;
            visitor
                .wait(Duration::from_millis(100 * visitor.choose(10) as u64))
                .await;
            while !ask(&visitor, Method::DELETE, format!("{ANN}/members/bo")).await {}
            ask(&visitor, Method::POST, format!("{ANN}/cards?title=secret")).await;
        })
        .visitors(2, async |visitor| {
            let page = visitor.open(&format!("{BO}/board")).await;
            for _ in 0..300 {
                assert!(!page.html().contains("secret"));
                visitor.wait(Duration::from_millis(10)).await;
            }
            visitor.until_settled().await;
            assert!(
                page.html().contains("You are not in this team."),
                "{}",
                page.html()
            );
        })
        .run();
}

//! Simulates the refuge under every fault: five visitors make ten requests each, of which four are pledges.

use servy::Request;
use servy::simulation::{Simulation, Visitor};
use std::time::Instant;

const SEEDS: u64 = 1000;

async fn visit(visitor: Visitor) {
    for round in 0..2 {
        let name = format!("Donor {} {round}", visitor.number());
        visitor.get("/bears").await;
        visitor.get("/pledges/new").await;
        visitor
            .submit(
                "/pledges",
                &[("_token", &name), ("name", &name), ("amount", "5")],
            )
            .await;
        visitor
            .send(Request::post("/api/pledges").with_json(r#"{"name": "Ann", "amount": 1}"#))
            .await;
        visitor.get("/pledges").await;
    }
}

fn main() {
    let simulation = Simulation::new(wildthings::app)
        .visitors(5, visit)
        .once_settled(async |visitor| {
            assert_eq!(visitor.get("/pledges").await.status(), 200);
        });
    let start = Instant::now();
    simulation.with_seeds(SEEDS).run();
    println!(
        "{SEEDS} seeds of 50 requests take {:.1} s.",
        start.elapsed().as_secs_f64()
    );
}

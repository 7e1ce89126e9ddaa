//! Empty jobs, each enqueued by a call of its own, from 32 senders.

use serde::{Deserialize, Serialize};
use servy::jobs::{Job, Outcome, Run, State};
use servy::{App, Conv, Result, Router};
use std::time::Duration;

const SENDERS: u32 = 32;

#[derive(Serialize, Deserialize)]
struct Empty;

impl Job for Empty {
    const KIND: &str = "empty";

    async fn perform(self, _: &Run) -> Result<Outcome> {
        Ok(Outcome::Done)
    }
}

pub fn add(app: App) -> App {
    app.job::<Empty>()
}

pub fn routes() -> Router {
    Router::new()
        .get("/jobs/run/{count}", run)
        .get("/jobs/park/{count}", park)
}

async fn enqueue(conv: &Conv, delay: Duration) -> Result<Vec<servy::jobs::JobId>> {
    let host = conv.host();
    let each = conv.param::<u32>("count")? / SENDERS;
    let send = async |_| {
        for _ in 1..each {
            host.enqueue_in(Empty, delay).await?;
        }
        host.enqueue_in(Empty, delay).await
    };
    host.side_by_side(Duration::from_secs(600), (0..SENDERS).map(send))
        .await
        .into_iter()
        .collect()
}

/// Answers once all are stored as done. They start in order, so the last of each sender tell.
async fn run(conv: &mut Conv) -> Result<()> {
    for last in enqueue(conv, Duration::ZERO).await? {
        while conv
            .host()
            .jobs()
            .get(&last)
            .await?
            .is_some_and(|job| job.state() != State::Done)
        {
            conv.host().sleep(Duration::from_millis(5)).await;
        }
    }
    conv.text("done")
}

async fn park(conv: &mut Conv) -> Result<()> {
    enqueue(conv, Duration::from_secs(86_400)).await?;
    conv.text("done")
}

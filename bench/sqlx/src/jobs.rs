//! Empty jobs on apalis, woken by SQLite's hook. Its own set-up turns syncing off, and it is left that advantage.

use apalis::prelude::*;
use apalis_sqlite::{Config, SqliteStorage};
use axum::{Router, extract::Path, routing::get};
use std::time::Duration;

pub async fn routes() -> Router {
    let url = format!(
        "sqlite://{}/jobs.sqlite?mode=rwc",
        std::env::var("DATA_DIR").unwrap()
    );
    let (pool, listener) = SqliteStorage::connect_with_callback(&url).unwrap();
    SqliteStorage::setup(&pool).await.unwrap();
    let storage =
        || SqliteStorage::<u32>::new(&pool).with_config(Config::default().batch_size(100));
    let woken = Strategy::new()
        .stream(listener)
        .interval(Duration::from_millis(5));
    let worker = WorkerBuilder::new("worker")
        .backend(storage().poll_with_strategy(woken))
        .concurrency(10);
    tokio::spawn(
        worker
            .build(|_: u32| async { Ok::<_, BoxDynError>(()) })
            .run(),
    );
    let mut sender = storage();
    let run = move |Path(count): Path<u32>| async move {
        // One sender, since many wait on SQLite's lock until apalis fails with "database is locked".
        for job in 0..count {
            sender.push(job).await.unwrap();
        }
        let open =
            "SELECT EXISTS (SELECT 1 FROM Jobs WHERE status IN ('Pending', 'Queued', 'Running'))";
        while sqlx::query_scalar(open).fetch_one(&pool).await.unwrap() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        "done"
    };
    Router::new().route("/jobs/run/{count}", get(run))
}

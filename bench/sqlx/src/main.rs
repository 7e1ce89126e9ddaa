//! Articles on axum and sqlx, as durable as Servy's: WAL, and a full sync. One connection writes, which spares SQLite's
//! waits for its lock.

mod jobs;

use axum::extract::{Path, State};
use axum::routing::{get, post};
use axum::{Json, Router, serve::ListenerExt};
use serde::{Deserialize, Serialize};
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteJournalMode, SqlitePool, SqlitePoolOptions, SqliteSynchronous,
};
use std::env::var;

#[derive(Serialize, sqlx::FromRow)]
struct Article {
    id: i64,
    title: String,
    body: String,
    likes: i64,
}

#[derive(Deserialize)]
struct Draft {
    title: String,
    body: String,
}

#[tokio::main]
async fn main() {
    let options = SqliteConnectOptions::new()
        .filename(format!("{}/peer.sqlite", var("DATA_DIR").unwrap()))
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full);
    let pool = |size| {
        SqlitePoolOptions::new()
            .max_connections(size)
            .test_before_acquire(false)
            .connect_with(options.clone())
    };
    let writer = pool(1).await.unwrap();
    sqlx::raw_sql(include_str!("../../data/migrations/0001_articles.sql"))
        .execute(&writer)
        .await
        .unwrap();
    let router = Router::new()
        .route(
            "/repo/articles/{id}",
            get(read).with_state(pool(4).await.unwrap()),
        )
        .route("/repo/articles", post(insert).with_state(writer));
    let router = if var("JOBS").is_ok() {
        jobs::routes().await
    } else {
        router
    };
    let listener = tokio::net::TcpListener::bind(format!("127.0.0.1:{}", var("PORT").unwrap()))
        .await
        .unwrap();
    axum::serve(
        listener.tap_io(|stream| stream.set_nodelay(true).unwrap()),
        router,
    )
    .await
    .unwrap();
}

async fn read(State(pool): State<SqlitePool>, Path(id): Path<i64>) -> Json<Article> {
    Json(
        sqlx::query_as("SELECT * FROM articles WHERE id = ?")
            .bind(id)
            .fetch_one(&pool)
            .await
            .unwrap(),
    )
}

async fn insert(
    State(pool): State<SqlitePool>,
    Json(Draft { title, body }): Json<Draft>,
) -> Json<u64> {
    let insert = sqlx::query("INSERT INTO articles (title, body) VALUES (?, ?)")
        .bind(title)
        .bind(body);
    Json(insert.execute(&pool).await.unwrap().rows_affected())
}

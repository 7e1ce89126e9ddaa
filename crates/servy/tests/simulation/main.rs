//! The simulator: that it finds planted bugs, that it behaves as it says, and what it makes of Servy's own features.
//!
//! `SERVY_SEEDS=50000 cargo test --release -p servy-core --test simulation own::` is the long run.

mod own;
mod planted;
mod simulator;

use serde::de::DeserializeOwned;
use servy::repo::{Migrations, Query};
use servy::simulation::Visitor;
use servy::{Request, Response};

/// One migration of these statements.
macro_rules! migrations {
    ($($statement:literal),* $(,)?) => {
        $crate::baked(&[("0001_tables.sql", "", &[$($statement),*])])
    };
}
use migrations;

const fn baked(all: &'static [(&str, &str, &[&str])]) -> Migrations {
    Migrations::baked(all, &[], &[], &[])
}

async fn post(visitor: &Visitor, target: &str) -> Response {
    visitor.send(Request::post(target)).await
}

fn is_ok(response: &Response) -> bool {
    response.status().is_success()
}

async fn select<T: DeserializeOwned>(visitor: &Visitor, sql: &str) -> Vec<T> {
    visitor
        .host()
        .repo()
        .all(Query::new(sql, ()))
        .await
        .unwrap()
}

/// Sorted, with each entry once.
fn distinct(mut entries: Vec<String>) -> Vec<String> {
    entries.sort();
    entries.dedup();
    entries
}

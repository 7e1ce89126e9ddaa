//! The repo, and its backups with the files.

mod backup;
mod migrations;
mod pages;
mod queries;

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Reply};

pub const DATA: &[(&str, &str)] = &[("DATA", "baked"), ("LOG_LEVEL", "debug")];

impl Subject {
    pub fn query(&self, sql: &str) -> Reply {
        self.send(&Ask::json("/repo/one", &json!({"sql": sql})))
    }

    #[track_caller]
    pub fn rows(&self, sql: &str) -> Value {
        let reply = self.query(sql);
        assert_eq!(reply.status, 200, "{sql:.200}: {}", reply.text());
        reply.json()
    }

    pub fn transaction(&self, statements: Value) -> Reply {
        self.send(&Ask::json("/repo", &statements))
    }
}

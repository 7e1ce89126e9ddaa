//! Languages, time zones, tasks, a cache and webhooks, on the application in tests/chores.

mod console;
mod languages;
mod parts;
mod simulations;
mod stored;
mod zones;

use crate::subject::Subject;
use serde_json::Value;
use servy_harness::Ask;

const CHORES: &[(&str, &str)] = &[("CHORES", "on"), ("ADMIN_TOKEN", "sweet-honey")];

impl Subject {
    #[track_caller]
    fn console(&self, order: Value) -> Value {
        let reply =
            self.send(&Ask::json("/console", &order).header("authorization", "Bearer sweet-honey"));
        assert_eq!(reply.status, 200, "{}", reply.text());
        reply.json()
    }

    fn text_of(&self, target: &str) -> String {
        self.get(target).text().to_owned()
    }
}

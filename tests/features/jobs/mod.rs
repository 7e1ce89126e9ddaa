//! Jobs, schedules, subscriptions and the dashboard.

mod dashboard;
mod deletion;
mod kills;
mod queues;
mod schedules;
mod subscriptions;

use crate::subject::Subject;
use serde_json::Value;
use servy_harness::Ask;

pub const WORK: &[(&str, &str)] = &[("WORK", "new")];

impl Subject {
    #[track_caller]
    fn enqueue(&self, delay: u64, chore: Value) -> String {
        let reply = self.send(&Ask::json(&format!("/work/chores/{delay}"), &chore));
        assert_eq!(reply.status, 200, "{}", self.log());
        reply.text().to_owned()
    }

    fn job(&self, id: &str) -> Value {
        self.get(&format!("/work/jobs/{id}")).json()
    }

    #[track_caller]
    fn until_job(&self, id: &str, state: &str) -> Value {
        self.until(&format!("{id} is {state}"), || {
            self.job(id)["state"] == state
        });
        self.job(id)
    }

    fn post(&self, target: &str) -> Value {
        self.send(&Ask::form(target, "")).text().into()
    }

    fn order(&self, diary: &str, orders: Value) -> u16 {
        self.send(&Ask::json(&format!("/work/diary/{diary}"), &orders))
            .status
    }

    fn diary(&self) -> Vec<String> {
        serde_json::from_value(self.get("/work/diary").json()).unwrap()
    }

    fn runs_of(&self, name: &str) -> usize {
        self.diary().iter().filter(|line| *line == name).count()
    }
}

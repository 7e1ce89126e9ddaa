//! Checked queries, forms, effects in a transaction and the user table, on the application in tests/tickets.

mod effects;
mod forms;
mod page;
mod rows;
mod simulations;
mod stored;
mod users;

use crate::subject::Subject;
use serde_json::Value;
use servy::router::with_query;
use servy_harness::{Ask, Reply};
use std::cell::RefCell;
use std::collections::BTreeMap;

const TICKETS: &[(&str, &str)] = &[("TICKETS", "on"), ("LOG_LEVEL", "debug")];

impl Subject {
    /// The first column of each row.
    #[track_caller]
    fn column(&self, sql: &str) -> Value {
        let reply = self.send(&Ask::json("/sql", &sql.into()));
        assert_eq!(reply.status, 200, "{sql}: {}", reply.text());
        let rows: Vec<BTreeMap<String, Value>> = serde_json::from_value(reply.json()).unwrap();
        rows.into_iter().flat_map(BTreeMap::into_values).collect()
    }
}

#[derive(Clone)]
struct Browser<'a> {
    subject: &'a Subject,
    cookies: RefCell<BTreeMap<String, String>>,
}

impl<'a> Browser<'a> {
    fn new(subject: &'a Subject) -> Self {
        Self {
            subject,
            cookies: RefCell::default(),
        }
    }

    fn request(&self, ask: Ask) -> Ask {
        let cookies = self.cookies.borrow();
        let pairs: Vec<_> = cookies
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        ask.header("accept", "text/html")
            .header("cookie", &pairs.join("; "))
    }

    fn receive(&self, reply: Reply) -> Reply {
        for line in reply.all("set-cookie") {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            match line.contains("Max-Age=0") {
                true => self.cookies.borrow_mut().remove(name),
                false => self.cookies.borrow_mut().insert(name.into(), value.into()),
            };
        }
        reply
    }

    fn get(&self, target: &str) -> Reply {
        self.receive(self.subject.send(&self.request(Ask::get(target))))
    }

    fn form(&self, target: &str, fields: &[(impl AsRef<str>, impl AsRef<str>)]) -> Ask {
        let query = with_query(
            String::new(),
            fields.iter().map(|(name, value)| (name, value)),
        );
        self.request(Ask::form(target, query.trim_start_matches('?')))
    }

    fn post(&self, target: &str, fields: &[(impl AsRef<str>, impl AsRef<str>)]) -> Reply {
        self.receive(self.subject.send(&self.form(target, fields)))
    }

    /// Both requests leave before an answer comes, and the browser takes only the second answer.
    fn double_click(&self, target: &str, fields: &[(String, String)]) -> [Reply; 2] {
        let ask = self.form(target, fields);
        let mut replies = match self.subject {
            Subject::Real(_, server) => servy_harness::side_by_side(2, |_| server.send(&ask)),
            memory => vec![memory.send(&ask), memory.send(&ask)],
        };
        [replies.remove(0), self.receive(replies.remove(0))]
    }
}

//! Accounts, on every host.

mod addresses;
mod jwt;
mod life;
mod links;
mod mail_jobs;
mod providers;
mod stored;
mod tokens;
mod trust;

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Reply};
use std::cell::RefCell;
use std::collections::BTreeMap;

const PEOPLE: &[(&str, &str)] = &[
    ("PEOPLE", "1"),
    ("PUBLIC_URL", "https://den.example/"),
    ("STRICT_SQL", "true"),
];
const PASSWORD: &str = "sweet honey";

/// A client with its cookies, and maybe a token.
struct Visitor<'a> {
    subject: &'a Subject,
    cookies: RefCell<BTreeMap<String, String>>,
    token: Option<String>,
}

impl<'a> Visitor<'a> {
    fn new(subject: &'a Subject) -> Self {
        Self {
            subject,
            cookies: RefCell::default(),
            token: None,
        }
    }

    fn with_token(subject: &'a Subject, token: &Value) -> Self {
        Self {
            token: Some(token.as_str().unwrap().to_owned()),
            ..Self::new(subject)
        }
    }

    #[track_caller]
    fn registered(subject: &'a Subject, email: &str) -> Self {
        let visitor = Self::new(subject);
        visitor.ok("register", json!({"email": email, "password": PASSWORD}));
        visitor
    }

    fn send(&self, ask: Ask) -> Reply {
        let cookies: Vec<_> = self
            .cookies
            .borrow()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let ask = if cookies.is_empty() {
            ask
        } else {
            ask.header("cookie", &cookies.join("; "))
        };
        let reply = self
            .subject
            .send(&self.token.iter().fold(ask, |ask, token| {
                ask.header("authorization", &format!("token {token}"))
            }));
        for line in reply.all("set-cookie") {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            self.cookies
                .borrow_mut()
                .insert(name.to_owned(), value.to_owned());
        }
        reply
    }

    fn post(&self, path: &str, body: Value) -> Reply {
        self.send(Ask::json(&format!("/people/{path}"), &body))
    }

    #[track_caller]
    fn ok(&self, path: &str, body: Value) -> Value {
        let reply = self.post(path, body);
        assert_eq!(
            reply.status,
            200,
            "{path}: {}\n{}",
            reply.text(),
            self.subject.log()
        );
        reply.json()
    }

    #[track_caller]
    fn change(&self, who: &str, verb: &str, value: &str) -> Value {
        self.ok(&format!("account/{who}/{verb}"), json!({ "value": value }))
    }

    fn log_in(&self, email: &str, password: &str) -> u16 {
        self.post("log-in", json!({"email": email, "password": password}))
            .status
    }

    /// Null for a visitor.
    #[track_caller]
    fn me(&self) -> Value {
        let reply = self.send(Ask::get("/people/me"));
        if reply.status == 401 {
            Value::Null
        } else {
            reply.json()
        }
    }

    fn id(&self) -> String {
        self.me()["id"].as_str().unwrap().to_owned()
    }
}

impl Subject {
    /// The mails and the jobs' notes that start so.
    fn in_tray(&self, start: &str) -> Vec<String> {
        let lines: Vec<String> = serde_json::from_value(self.get("/people/tray").json()).unwrap();
        lines
            .into_iter()
            .filter(|line| line.starts_with(start))
            .collect()
    }

    #[track_caller]
    fn await_in_tray(&self, start: &str, count: usize) -> String {
        self.until(start, || self.in_tray(start).len() >= count);
        self.in_tray(start).remove(count - 1)
    }
}

//! The probe on any of the three hosts, behind one interface.

use serde_json::Value;
use servy::{Method, Request, Settings, test::Client};
use servy_harness::{Ask, Host, Launch, Reply, Server};
use std::time::Duration;

pub enum Subject {
    Memory(Client),
    Real(Launch, Server),
}

impl Subject {
    pub fn in_memory() -> Self {
        Self::Memory(Client::start(probe::app, &[]).unwrap())
    }

    pub fn on(host: Host) -> Self {
        let launch = crate::probe(host);
        Self::Real(launch.clone(), launch.start())
    }

    /// Kills the program, and starts the release with this schema on the same data.
    pub fn restart(self, schema: &str) -> Self {
        match self {
            Self::Memory(client) => {
                Self::Memory(client.restart(probe::app(&Settings::from_iter([("SCHEMA", schema)])).unwrap()))
            }
            Self::Real(launch, server) => {
                drop(server);
                Self::Real(launch.clone(), launch.set("SCHEMA", schema).start())
            }
        }
    }

    pub fn send(&self, ask: &Ask) -> Reply {
        let client = match self {
            Self::Real(_, server) => return server.send(ask),
            Self::Memory(client) => client,
        };
        let request = Request::new(Method::from_bytes(ask.method.as_bytes()).unwrap(), &ask.target)
            .with_body(ask.body.clone());
        let response = client.send(
            ask.headers
                .iter()
                .cloned()
                .fold(request, |request, (name, value)| request.with_header(name, value)),
        );
        let headers = response.headers().iter().map(|(name, value)| (name.into(), value.into())).collect();
        Reply { status: response.status().as_u16(), headers, body: response.text().as_bytes().into() }
    }

    pub fn get(&self, target: &str) -> Reply {
        self.send(&Ask::get(target))
    }

    pub fn run(&self, key: &str, steps: Value) -> Reply {
        self.send(&Ask::json(&format!("/lab/{key}/run"), &steps))
    }

    pub fn notes(&self, key: &str) -> Vec<String> {
        serde_json::from_value(self.run(key, Value::Array(Vec::new())).json()["notes"].take()).unwrap()
    }

    pub fn wait(&self, millis: u64) {
        match self {
            Self::Memory(client) => client.memory().advance(Duration::from_millis(millis)),
            Self::Real(..) => std::thread::sleep(Duration::from_millis(millis)),
        }
    }

    #[track_caller]
    pub fn until(&self, what: &str, is_so: impl Fn() -> bool) {
        assert!(
            (0..600).any(|_| is_so() || (self.wait(100), false).1),
            "waited a minute in vain until {what}"
        );
    }

    #[track_caller]
    pub fn until_logged(&self, text: &str) {
        self.until(text, || match self {
            Self::Memory(client) => client.memory().take_log().iter().any(|line| line.contains(text)),
            Self::Real(_, server) => server.log().contains(text),
        });
    }
}

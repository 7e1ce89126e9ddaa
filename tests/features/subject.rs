//! The probe on any of the three hosts, behind one interface.

use serde_json::Value;
use servy::{Settings, test::Client, test::Meter};
use servy_harness::{Ask, Host, Launch, Reply, Server};
use std::time::Duration;

/// Makes three tests of each `fn(Subject)`. `with SETTINGS =>` may come first.
macro_rules! on_every_host {
    ($($check:ident),* $(,)?) => {
        on_every_host!(with &[] => $($check),*);
    };
    (with $settings:expr => $($check:ident),* $(,)?) => {
        $(mod $check {
            use crate::subject::Subject;
            use servy_harness::Host;

            #[test]
            fn memory() {
                super::$check(Subject::with(None, &[&[("LOG_LEVEL", "debug")], $settings as &[_]].concat()));
            }

            #[test]
            fn native() {
                super::$check(Subject::with(Some(Host::Native), $settings));
            }

            #[test]
            #[ignore = "needs workerd: run scripts/test"]
            fn edge() {
                super::$check(Subject::with(Some(Host::Edge), $settings));
            }
        })*
    };
}

pub enum Subject {
    Memory(Client),
    Real(Launch, Server),
}

impl Subject {
    pub fn in_memory() -> Self {
        Self::with(None, &[("LOG_LEVEL", "debug")])
    }

    pub fn on(host: Host) -> Self {
        Self::with(Some(host), &[])
    }

    /// `None` is the memory host.
    pub fn with(host: Option<Host>, settings: &[(&str, &str)]) -> Self {
        let Some(host) = host else {
            return Self::Memory(Client::start(probe::app, settings).unwrap());
        };
        let launch = settings
            .iter()
            .fold(crate::probe(host), |launch, (name, value)| {
                launch.set(name, value)
            });
        Self::Real(launch.clone(), launch.start())
    }

    /// One on the stored data of these fixtures, and one that has imported their backup.
    pub fn from_fixtures(host: Host, name: &str, (setting, value): (&str, &str)) -> [Self; 2] {
        let folder = format!("{}/../fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        let launch = crate::probe(host).set(setting, value);
        let stored = format!("{folder}/{}/.", format!("{host:?}").to_lowercase());
        assert!(
            std::process::Command::new("cp")
                .args(["-R", &stored])
                .arg(launch.data())
                .status()
                .unwrap()
                .success()
        );
        let imported = Self::with(Some(host), &[(setting, value)]);
        let backup = std::fs::read(format!("{folder}/backup.jsonl")).unwrap();
        assert_eq!(imported.send(&Ask::post("/backup", "", backup)).status, 200);
        [Self::Real(launch.clone(), launch.start()), imported]
    }

    pub fn host(&self) -> Option<Host> {
        if let Self::Real(launch, _) = self {
            Some(launch.host())
        } else {
            None
        }
    }

    /// Each statement's rows, or its error as a string.
    pub fn sql(&self, key: &str, statements: impl Into<Value>) -> Vec<Value> {
        let reply = self.send(&Ask::json(&format!("/lab/{key}/sql"), &statements.into()));
        serde_json::from_value(reply.json()).unwrap()
    }

    #[track_caller]
    pub fn execute(&self, key: &str, statements: impl Into<Value>) {
        self.sql(key, statements)
            .iter()
            .for_each(|result| assert!(result.is_array(), "{result}"));
    }

    /// As Durable Objects are charged. The native host keeps no count.
    pub fn rows_written(&self) -> Option<u64> {
        match self {
            Self::Memory(client) => Some(client.memory().rows_written()),
            _ => (self.host() == Some(Host::Edge))
                .then(|| self.get("/rig/counts").json()["rows"].as_u64().unwrap()),
        }
    }

    /// # Panics
    /// On a real host.
    pub fn meter(&self) -> Meter<'_> {
        let Self::Memory(client) = self else {
            panic!("only the memory host has a meter")
        };
        client.meter()
    }

    /// On the memory host, only what is new.
    pub fn log(&self) -> String {
        match self {
            Self::Memory(client) => client.memory().take_log().join("\n"),
            Self::Real(_, server) => server.log(),
        }
    }

    /// Kills the program, and starts the release with this schema on the same data.
    pub fn restart(self, schema: &str) -> Self {
        self.restart_with("SCHEMA", schema)
    }

    pub fn restart_with(self, setting: &str, value: &str) -> Self {
        match self {
            Self::Memory(client) => Self::Memory(
                client.restart(probe::app(&Settings::from_iter([(setting, value)])).unwrap()),
            ),
            Self::Real(launch, server) => {
                drop(server);
                Self::Real(launch.clone(), launch.set(setting, value).start())
            }
        }
    }

    pub fn send(&self, ask: &Ask) -> Reply {
        match self {
            Self::Real(_, server) => server.send(ask),
            Self::Memory(client) => servy_harness::ask_in_memory(client, ask),
        }
    }

    pub fn get(&self, target: &str) -> Reply {
        self.send(&Ask::get(target))
    }

    pub fn run(&self, key: &str, steps: Value) -> Reply {
        self.send(&Ask::json(&format!("/lab/{key}/run"), &steps))
    }

    pub fn notes(&self, key: &str) -> Vec<String> {
        serde_json::from_value(self.run(key, Value::Array(Vec::new())).json()["notes"].take())
            .unwrap()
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
        self.until(text, || self.log().contains(text));
    }
}

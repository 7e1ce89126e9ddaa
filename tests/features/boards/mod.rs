//! Scoped tables, access to views and channels, and live queries, on the application in tests/boards.

mod access;
mod costs;
mod live_queries;
mod scopes;
mod simulations;

use crate::sockets::Client;
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Reply};

const BOARDS: &[(&str, &str)] = &[("BOARDS", "on")];

/// The migrations do not have this trigger, so Servy knows as little of its write as of one from wrangler.
const HIDDEN_WRITE: &str =
    "CREATE TRIGGER hidden AFTER INSERT ON notes BEGIN UPDATE colours SET name = new.text; END";

const ANN: &str = "/teams/1/ann";
const BO: &str = "/teams/1/bo";
const CY: &str = "/teams/2/cy";

impl Subject {
    fn ask(&self, method: &str, member: &str, path: &str) -> Reply {
        self.send(&Ask::new(method, &format!("{member}{path}")))
    }

    #[track_caller]
    fn add_card(&self, member: &str, fields: &str) {
        let reply = self.ask("POST", member, &format!("/cards?{fields}"));
        assert_eq!(reply.status, 200, "{}", reply.text());
    }

    #[track_caller]
    fn across_scopes(&self, sql: &str) -> Value {
        let reply = self.send(&Ask::json("/sql/across", &sql.into()));
        assert_eq!(reply.status, 200, "{}", reply.text());
        reply.json()
    }
}

/// An open board.
struct Board<'a> {
    socket: Client<'a>,
    html: String,
}

impl<'a> Board<'a> {
    fn open(subject: &'a Subject, member: &str) -> Self {
        let mut board = Self {
            socket: Client::open(subject, &format!("{member}/board")),
            html: String::new(),
        };
        board.ask("mount", "", "");
        board
    }

    fn text(&self) -> &str {
        text_of(&self.html)
    }

    /// Gives what the page shows when the answer has come.
    fn ask(&mut self, kind: &str, name: &str, form: &str) -> &str {
        self.socket
            .send(&json!([kind, "1", name, form, ""]).to_string());
        while self.next_update()["id"] != "1" {}
        self.text()
    }

    /// Whether nothing comes before the answer to a ping.
    fn is_quiet(&mut self) -> bool {
        self.socket.send(r#"["ping","","","",""]"#);
        self.next_update() == json!({})
    }

    fn sees(&mut self, text: &str) {
        while self.text() != text {
            self.next_update();
        }
    }

    fn next_update(&mut self) -> Value {
        let update: Value = serde_json::from_slice(&self.socket.receive()).unwrap();
        assert_eq!(update["error"], Value::Null);
        if let Some(pieces) = update["html"].as_array() {
            let old = Vec::from_iter(self.html.split('<').skip(1).map(|it| format!("<{it}")));
            let text = |piece: &Value| match serde_json::from_value::<[usize; 2]>(piece.clone()) {
                Ok([start, count]) => old[start..start + count].concat(),
                Err(_) => piece.as_str().unwrap().to_owned(),
            };
            self.html = pieces.iter().map(text).collect();
        }
        update
    }
}

/// What is inside the board's form.
fn text_of(html: &str) -> &str {
    let (_, form) = html.split_once("<form").unwrap_or_default();
    form.split(['>', '<']).nth(1).unwrap_or_default().trim()
}

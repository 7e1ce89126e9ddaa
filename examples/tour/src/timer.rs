//! An actor with a timer: a gate that closes by itself, even if the server restarts meanwhile.
//!
//!     cargo run -p tour --bin timer
//!     curl -X POST localhost:4000/gates/north && curl localhost:4000/gates/north

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::{App, Conv, Method, Result, Router, Settings};
use std::time::Duration;

struct Gate;

#[derive(Serialize, Deserialize)]
struct Visit {
    opens: bool,
}

servy::messages!(Gate { visit: Visit => bool });

impl Actor for Gate {
    const KIND: &str = "gate";
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE gate (is_open INTEGER); INSERT INTO gate VALUES (0)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _name: &str) -> Result<()> {
        cx.db().execute("UPDATE gate SET is_open = 0", ())
    }
}

impl Gate {
    fn visit(&mut self, cx: &mut Context, Visit { opens }: Visit) -> Result<bool> {
        if opens {
            cx.db().execute("UPDATE gate SET is_open = 1", ())?;
            cx.set_timer("close", Duration::from_secs(10))?;
        }
        cx.db().one("SELECT is_open FROM gate", ())
    }
}

async fn gate(conv: &mut Conv) -> Result<()> {
    let visit = Visit {
        opens: conv.method() == Method::POST,
    };
    let is_open = conv
        .host()
        .actor::<Gate>(conv.param::<String>("name")?)
        .call(visit)
        .await?;
    conv.text(if is_open { "open\n" } else { "closed\n" })
}

fn app(_: &Settings) -> Result<App> {
    Ok(App::new(
        Router::new()
            .get("/gates/{name}", gate)
            .post("/gates/{name}", gate),
    )
    .actor::<Gate>())
}

fn main() -> std::process::ExitCode {
    servy_native::run(app)
}

#[test]
fn closes_after_ten_seconds() {
    let client = servy::test::Client::start(app, &[]).unwrap();
    assert_eq!(
        client.send(servy::Request::post("/gates/north")).text(),
        "open\n"
    );
    client.memory().advance(Duration::from_secs(11));
    assert_eq!(client.get("/gates/north").text(), "closed\n");
}

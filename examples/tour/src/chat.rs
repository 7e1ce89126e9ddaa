//! A chat channel with presence, for Phoenix's JavaScript client.
//!
//!     cargo run -p tour --bin chat
//!
//!     const socket = new Socket("ws://localhost:4000/socket");
//!     socket.connect();
//!     const room = socket.channel("room:den", { name: "Ann" });
//!     room.on("said", console.log);
//!     room.join();
//!     room.push("say", { text: "Hello" });

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::channel::{Channel, Channels, Socket};
use servy::{App, Error, Result, Router, Settings};

#[derive(Serialize, Deserialize)]
struct Room {
    name: String,
}

impl Channel for Room {
    async fn join(socket: &mut Socket<'_>, payload: Value) -> Result<Self> {
        let name = payload["name"]
            .as_str()
            .ok_or_else(|| Error::forbidden("Give a name."))?;
        socket.track(name, &json!({})).await?;
        Ok(Self {
            name: name.to_owned(),
        })
    }

    async fn handle_in(
        &mut self,
        socket: &mut Socket<'_>,
        _event: &str,
        payload: Value,
    ) -> Result<()> {
        socket
            .broadcast_from(
                "said",
                &json!({ "name": self.name, "text": payload["text"] }),
            )
            .await
    }
}

fn app(_: &Settings) -> Result<App> {
    Ok(App::new(Router::new().get(
        "/socket/websocket",
        Channels::new().channel::<Room>("room:*"),
    )))
}

fn main() -> std::process::ExitCode {
    servy_native::run(app)
}

#[test]
fn the_others_hear_what_one_says() {
    let client = servy::test::Client::start(app, &[]).unwrap();
    let [ann, bo] = ["Ann", "Bo"].map(|name| {
        let socket = client.browser().connect("/socket/websocket").unwrap();
        socket.send(&json!(["1", "1", "room:den", "phx_join", { "name": name }]).to_string());
        socket
    });
    ann.send(r#"["1","2","room:den","say",{"text":"Hello"}]"#);
    assert_eq!(
        bo.received().last().unwrap(),
        r#"["1",null,"room:den","said",{"name":"Ann","text":"Hello"}]"#
    );
}
